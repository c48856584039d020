#version 460
#include <bindless.glsl>

layout(early_fragment_tests) in;
layout(location = 0) flat in uint image;
layout(location = 0) out vec4 color;

void main() { color = texelFetch(bindlessTexture2D(Texture2DHandle(image)), ivec2(0), 0); }
