#version 460
#define UPPER_HALF
#include "vertex.glsl"
