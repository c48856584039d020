#version 460
#define NUMBER 2u
#include "number.glsl"
