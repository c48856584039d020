#version 460
#include <bindless.glsl>
layout(push_constant) uniform P { vec2 scale; BufferHandle sprites; SamplerHandle s; };
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 2) flat in uint image;
layout(location = 0) out vec4 color;
void main() {
    color = tint * texture(bindlessSampler2D(Texture2DHandle(image), s), uv);
    if (color.a < 0.01) discard;
}
