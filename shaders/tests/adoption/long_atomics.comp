#version 460
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
#extension GL_EXT_shader_atomic_int64 : require
// A lane is a buffer, an element and a value of two words.
#include "../heap/lanes.glsl"

struct Pixel { uint64_t sum, nearest; };
BINDLESS_ATOMIC_BUFFER(Longs, uint64_t)
BINDLESS_RW_BUFFER(Pixels, Pixel)

uvec4 probe(uint operation, uvec4 lane) {
    BufferHandle it = BufferHandle(lane.x);
    uint64_t value = packUint2x32(lane.zw);
    uint64_t old = operation == 0u ? bindlessAtomicAdd(Longs, it, lane.y, value)
                                   : bindlessAtomicMember(Max, Pixels, it, lane.y, nearest, value);
    return uvec4(unpackUint2x32(old), 0, 0);
}
