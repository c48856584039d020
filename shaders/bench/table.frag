#version 460
#extension GL_EXT_samplerless_texture_functions : require
#include "single.glsl"

layout(set = 1, binding = 0) uniform texture2D textures[8];
layout(location = 0) out vec4 color;

void main() { color = quad.brightness * texelFetch(textures[quad.image], ivec2(0), 0); }
