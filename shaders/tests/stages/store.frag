#version 460
#include "store.glsl"

layout(location = 0) out vec4 color;

void main() {
    bindlessAtomicAdd(Counts, counts, 1, 1u);
    color = vec4(0);
}
