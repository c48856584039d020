#version 460
#include "tiles.glsl"

void main() {
    vec2 unit = vec2(0x32 >> gl_VertexIndex & 1, 0x2c >> gl_VertexIndex & 1);
    gl_Position = vec4((corner + unit * size) / screen * 2.0 - 1.0, 0.0, 1.0);
}
