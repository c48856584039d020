// Without the heap: a hand-written array, or a classic set of one texture.
#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_samplerless_texture_functions : require
#include "single.glsl"

layout(set = 0, binding = 0) uniform texture2D textures[];
layout(location = 0) out vec4 color;

void main() { color = quad.brightness * texelFetch(textures[quad.image], ivec2(0), 0); }
