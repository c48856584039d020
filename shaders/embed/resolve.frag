#version 460
#include <bindless.glsl>

layout(push_constant) uniform ResolvePush { Texture2DMSHandle samples; };
layout(location = 0) out vec4 color;

void main() {
    color = vec4(0.0);
    for (int at = 0; at < 4; at++) color += texelFetch(bindlessTexture2DMS(samples), ivec2(gl_FragCoord.xy), at) / 4.0;
}
