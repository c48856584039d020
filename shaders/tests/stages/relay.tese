#version 460
#include "relay.glsl"

layout(triangles) in;
layout(location = 0) in uint earlier[];
layout(location = 0) out uint value;

void main() {
    value = relay(EVALUATION, earlier[0]);
    gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
}
