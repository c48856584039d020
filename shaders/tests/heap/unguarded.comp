#version 460
// Goes round the accessors, for GPU-assisted validation to catch.
#include "lanes.glsl"

layout(set = 0, binding = BINDLESS_BINDING_STORAGE_BUFFERS) readonly buffer Raw { uint words[]; } raw[];

uvec4 probe(uint operation, uvec4 lane) {
    return uvec4(raw[nonuniformEXT(bindlessIndexBuffer(BufferHandle(lane.x)))].words[lane.z], 0, 0, 0);
}
