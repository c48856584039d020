#version 460
#include "vertex.glsl"
