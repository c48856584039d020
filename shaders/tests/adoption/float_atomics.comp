#version 460
#extension GL_EXT_shader_atomic_float : require
// A lane is a buffer, an element and a value.
#include "../heap/lanes.glsl"

BINDLESS_ATOMIC_BUFFER(Floats, float)
BINDLESS_RW_BUFFER(Forces, vec2)

uvec4 probe(uint operation, uvec4 lane) {
    BufferHandle it = BufferHandle(lane.x);
    float value = uintBitsToFloat(lane.z);
    float old = operation == 0u ? bindlessAtomicAdd(Floats, it, lane.y, value)
                                : bindlessAtomicMember(Add, Forces, it, lane.y, y, value);
    return uvec4(floatBitsToUint(old), 0, 0, 0);
}
