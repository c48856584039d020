#version 460
#include "swatch.glsl"

BINDLESS_BUFFER(Tints, vec4)

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    Texture2DHandle shown = image;
    if (streamed.bits != 0u) shown = bindlessStreamed(BufferHandle(0u), streamed);
    color = vec4((texture(bindlessSampler2D(shown, filtering), uv) * bindlessLoad(Tints, tints, tint)).rgb, 1.0);
}
