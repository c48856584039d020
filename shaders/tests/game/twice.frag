#version 460
#include "shape.glsl"

layout(location = 0) out vec4 colors[2];

void main() { colors = vec4[](tint, tint); }
