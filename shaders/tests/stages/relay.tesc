#version 460
#include "relay.glsl"

layout(vertices = 3) out;
layout(location = 0) in uint earlier[];
layout(location = 0) out uint value[];

void main() {
    value[gl_InvocationID] = relay(CONTROL, earlier[gl_InvocationID]);
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    gl_TessLevelOuter = float[](1.0, 1.0, 1.0, 1.0);
    gl_TessLevelInner = float[](1.0, 1.0);
}
