#version 460
#include "blit.glsl"

layout(location = 0) out vec2 uv;

void main() {
    uv = vec2(0x32 >> gl_VertexIndex & 1, 0x2c >> gl_VertexIndex & 1);
    vec2 at = blit.corner + uv * blit.size;
    for (uint turn = 0u; turn < blit.quarter_turns; turn++) at = vec2(-at.y, at.x);
    gl_Position = vec4(at, 0.0, 1.0);
}
