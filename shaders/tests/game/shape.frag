#version 460
#include "shape.glsl"

layout(constant_id = 3) const float GAIN = 1.0;
layout(location = 0) out vec4 color;

void main() { color = vec4(tint.rgb * GAIN, tint.a); }
