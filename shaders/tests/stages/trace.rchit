#version 460
#include "trace.glsl"

layout(location = 0) rayPayloadInEXT uint value;
hitAttributeEXT uint found;

void main() { value = relay(CLOSEST_HIT, value | found); }
