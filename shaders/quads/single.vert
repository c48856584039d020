#version 460
#include "single.glsl"

layout(location = 0) out vec2 local;

void main() { gl_Position = card_vertex(card, screen, gl_VertexIndex, local); }
