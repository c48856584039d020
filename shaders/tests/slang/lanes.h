// The probes of ../heap and ../adoption in Slang, with the same operations and lanes.
import bindless;

struct ProbePush { uint2 lanes; uint count; uint operation; }
[vk::push_constant] ConstantBuffer<ProbePush> push;

// Slang's own pointer arithmetic needs 64-bit integers, which SwiftShader lacks.
T* element<T>(uint2 address, uint at) {
    return spirv_asm { %first: $$T* = OpBitcast $address; result: $$T* = OpPtrAccessChain %first $at };
}

[numthreads(16, 1, 1)]
void main(uint at: SV_DispatchThreadID) {
    if (at < push.count) *element<uint4>(push.lanes, at) = probe(push.operation, *element<uint4>(push.lanes, at));
}

#define INTEGER_ATOMICS(it, at, T) \
    case 3: return it.atomicAdd(at, T(lane.w)); \
    case 4: return it.atomicMin(at, T(lane.w)); \
    case 5: return it.atomicMax(at, T(lane.w)); \
    case 6: return it.atomicAnd(at, T(lane.w)); \
    case 7: return it.atomicOr(at, T(lane.w)); \
    case 8: return it.atomicXor(at, T(lane.w)); \
    case 9: return it.atomicExchange(at, T(lane.w)); \
    case 10: return it.atomicCompSwap(at, T(lane.y), T(lane.w));
