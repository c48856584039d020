#version 460
#include "planet.glsl"

layout(location = 0) out vec2 local;

void main() {
    local = (vec2(0x32 >> gl_VertexIndex & 1, 0x2c >> gl_VertexIndex & 1) * 2.0 - 1.0) * mix(1.4, 4.0, planet.glow);
    gl_Position = vec4((planet.center + local * planet.radius) / scene.screen * 2.0 - 1.0, 0.0, 1.0);
}
