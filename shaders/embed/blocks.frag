#version 460
#include "fragment.glsl"
