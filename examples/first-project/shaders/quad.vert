#version 460
#include "quad.glsl"

layout(location = 0) out vec2 uv;

const vec2 CORNERS[6] = {{0, 0}, {1, 0}, {0, 1}, {0, 1}, {1, 0}, {1, 1}};

void main() {
    uv = CORNERS[gl_VertexIndex];
    gl_Position = vec4((uv * 2.0 - 1.0) * quad.size, 0.0, 1.0);
}
