#version 460
#define NUMBER 1u
#include "number.glsl"
