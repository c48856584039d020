#version 460
#include "fitted.glsl"

void main() {
    vec2 unit = vec2(0x32 >> gl_VertexIndex & 1, 0x2c >> gl_VertexIndex & 1);
    vec2 pixel = corner + unit * max(vec2(source.size) * scale, 1.0);
    gl_Position = vec4(pixel / screen * 2.0 - 1.0, 0.0, 1.0);
}
