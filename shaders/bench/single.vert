#version 460
#include "single.glsl"

void main() { gl_Position = quad_vertex(quad, gl_VertexIndex); }
