#version 460
#include "../heap/lanes.glsl"

layout(set = 1, binding = 0) uniform sampler2D video;
layout(set = 1, binding = 1) uniform sampler2D after;

#define SAMPLE(sampled) packUnorm4x8(textureLod(sampled, vec2(0.25), 0.0))

uvec4 probe(uint operation, uvec4 lane) { return uvec4(SAMPLE(video), 0, SAMPLE(after), 0); }
