#version 460
#include <bindless.glsl>

layout(location = 0) flat in uint image;
layout(location = 0) out vec4 color;

void main() { color = texelFetch(bindlessTexture2D(Texture2DHandle(image)), ivec2(0), 0); }
