#version 460
// An operation is 16 times the element's type, plus an action. A lane is a buffer, the value that
// a compare-and-swap expects, an element and a value.
#include "lanes.glsl"

struct Three { uint a, b, c; };
struct Eleven { uint words[11]; };
BINDLESS_ATOMIC_BUFFER(Unsigned, uint)
BINDLESS_ATOMIC_BUFFER(Signed, int)
BINDLESS_RW_BUFFER(Threes, Three)
BINDLESS_BUFFER(Vectors, uvec3)
BINDLESS_BUFFER(Elevens, Eleven)
BINDLESS_POINTER(ThreePointer, Three)

#define INTEGER(Name, T) \
    switch (action) { \
    case 0u: return bindlessLoad(Name, handle, lane.z); \
    case 1u: bindlessStore(Name, handle, lane.z, T(lane.w)); return 0u; \
    case 2u: return bindlessLength(Name, handle); \
    case 3u: return bindlessAtomicAdd(Name, handle, lane.z, T(lane.w)); \
    case 4u: return bindlessAtomicMin(Name, handle, lane.z, T(lane.w)); \
    case 5u: return bindlessAtomicMax(Name, handle, lane.z, T(lane.w)); \
    case 6u: return bindlessAtomicAnd(Name, handle, lane.z, T(lane.w)); \
    case 7u: return bindlessAtomicOr(Name, handle, lane.z, T(lane.w)); \
    case 8u: return bindlessAtomicXor(Name, handle, lane.z, T(lane.w)); \
    case 9u: return bindlessAtomicExchange(Name, handle, lane.z, T(lane.w)); \
    case 10u: return bindlessAtomicCompSwap(Name, handle, lane.z, T(lane.y), T(lane.w)); \
    } \
    break;

uint act(uint type, uint action, uvec4 lane) {
    BufferHandle handle = BufferHandle(lane.x);
    switch (type) {
    case 0u: INTEGER(Unsigned, uint)
    case 1u: INTEGER(Signed, int)
    case 2u:
        if (action == 1u) bindlessStore(Threes, handle, lane.z, Three(1u, 2u, lane.w));
        return action == 2u ? bindlessLength(Threes, handle) : bindlessLoad(Threes, handle, lane.z).c;
    case 3u: return action == 2u ? bindlessLength(Vectors, handle) : bindlessLoad(Vectors, handle, lane.z).z;
    case 4u: return action == 2u ? bindlessLength(Elevens, handle) : bindlessLoad(Elevens, handle, lane.z).words[2];
    case 5u: return ThreePointer(lane.xy).items[lane.z].c;
    }
    return ~0u;
}

uvec4 probe(uint operation, uvec4 lane) { return uvec4(act(operation / 16u, operation % 16u, lane), 0, 0, 0); }
