#version 460
// A lane's first word chooses what it reads.
#include "../heap/lanes.glsl"

layout(set = 1, binding = 0) uniform sampler written;
layout(set = 1, binding = 1) uniform texture2D images[3];
layout(set = 1, binding = 2) uniform sampler2D combined[2];
layout(set = 1, binding = 4) uniform sampler fixed_samplers[2];
layout(set = 1, binding = 5) uniform sampler2D fixed_combined[2];
layout(set = 2, binding = 0, rgba8) uniform readonly image2D stored;
layout(set = 2, binding = 1) uniform usamplerBuffer uniform_texels;
layout(set = 2, binding = 2, r32ui) uniform readonly uimageBuffer storage_texels;

#define SAMPLE(sampled) packUnorm4x8(textureLod(sampled, vec2(1.25, 0.25), 0.0))

uint choose(uint which) {
    switch (which) {
    case 0u: return SAMPLE(sampler2D(images[0], written));
    case 1u: return SAMPLE(sampler2D(images[1], fixed_samplers[0]));
    case 2u: return SAMPLE(sampler2D(images[2], fixed_samplers[1]));
    case 3u: return SAMPLE(combined[0]);
    case 4u: return SAMPLE(combined[1]);
    case 5u: return SAMPLE(fixed_combined[0]);
    case 6u: return SAMPLE(fixed_combined[1]);
    case 7u: return packUnorm4x8(imageLoad(stored, ivec2(1, 0)));
    case 8u: return texelFetch(uniform_texels, 2).x;
    default: return imageLoad(storage_texels, 3).x;
    }
}

uvec4 probe(uint operation, uvec4 lane) { return uvec4(choose(lane.x), 0, 0, 0); }
