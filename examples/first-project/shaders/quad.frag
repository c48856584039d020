#version 460
#include "quad.glsl"

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() { color = texture(bindlessSampler2D(quad.image, quad.filtering), uv); }
