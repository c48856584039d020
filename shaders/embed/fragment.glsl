#include "blocks.glsl"

layout(location = 0) in vec2 uv;
layout(location = 1) in float light;
layout(location = 2) flat in uint image;
layout(location = 0) out vec4 color;

void main() { color = vec4(texture(bindlessSampler2D(Texture2DHandle(image), filtering), uv).rgb * light, 1.0); }
