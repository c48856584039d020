#version 460
// Binding 0 may be a uniform buffer, a dynamic one or an inline block.
#include "../heap/lanes.glsl"
#include "../heap/reads.glsl"

layout(set = 1, binding = 0) uniform Head { uvec4 head; };
layout(set = 1, binding = 3) readonly buffer Tail { uint first; } tails[2];

uvec4 probe(uint operation, uvec4 lane) {
    return uvec4(head.x + head.w, tails[0].first, tails[1].first, read_one(0u, lane));
}
