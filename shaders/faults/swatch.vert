#version 460
#include "swatch.glsl"

layout(location = 0) out vec2 uv;

void main() {
    uv = vec2(0x32 >> gl_VertexIndex & 1, 0x2c >> gl_VertexIndex & 1);
    gl_Position = vec4(corner + uv * size, 0.0, 1.0);
}
