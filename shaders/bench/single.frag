#version 460
#define BINDLESS_INFER_NONUNIFORM
#include <bindless.glsl>
#include "single.glsl"

layout(location = 0) out vec4 color;

void main() {
    color = quad.brightness * texelFetch(bindlessTexture2D(Texture2DHandle(quad.image)), ivec2(0), 0);
}
