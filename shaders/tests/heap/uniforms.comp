#version 460
#include "lanes.glsl"

struct Settings { uint first; uint spread[2]; };
BINDLESS_UNIFORM_BUFFER(AllSettings, Settings)

uvec4 probe(uint operation, uvec4 lane) {
    UniformBufferHandle handle = UniformBufferHandle(lane.x);
    return uvec4(bindlessUniform(AllSettings, handle).first, bindlessUniform(AllSettings, handle).spread[1], 0, 0);
}
