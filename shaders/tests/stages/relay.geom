#version 460
#include "relay.glsl"

layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
layout(location = 0) in uint earlier[];
layout(location = 0) out uint value;

void main() {
    uint result = relay(GEOMETRY, earlier[0]);
    for (int n = 0; n < 3; n++) {
        value = result;
        gl_Position = gl_in[n].gl_Position;
        EmitVertex();
    }
}
