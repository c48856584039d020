#version 460
#include "stages.glsl"

layout(location = 0) flat out uint value;

void main() {
    value = 0u;
    if (in_vertex) value = read_one(operation, lane);
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0.0, 1.0);
}
