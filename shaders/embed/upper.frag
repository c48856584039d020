#version 460
#define UPPER_HALF
#include "fragment.glsl"
