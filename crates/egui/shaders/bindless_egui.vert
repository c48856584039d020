#version 460
#include "bindless_egui.glsl"

struct UiVertex { float x, y, u, v; uint color; };
BINDLESS_BUFFER(Vertices, UiVertex)

layout(location = 0) out vec2 uv;
layout(location = 1) out vec4 tint;

void main() {
    UiVertex vertex = bindlessLoad(Vertices, vertices, gl_VertexIndex);
    gl_Position = vec4(vec2(vertex.x, vertex.y) * to_clip - 1.0, 0.0, 1.0);
    uv = vec2(vertex.u, vertex.v);
    tint = unpackUnorm4x8(vertex.color);
}
