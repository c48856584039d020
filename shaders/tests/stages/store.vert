#version 460
#include "store.glsl"

void main() {
    bindlessAtomicOr(Counts, counts, 0, 1u << gl_VertexIndex);
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0.0, 1.0);
}
