#version 460
#include "relay.glsl"

layout(location = 0) out uint value;

void main() {
    value = 0u;
    gl_Position = corner(gl_VertexIndex);
}
