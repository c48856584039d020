#version 460
#include "trace.glsl"

layout(location = 0) rayPayloadInEXT uint value;

void main() { value = relay(MISS, value); }
