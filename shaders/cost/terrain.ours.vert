#version 460
#include <bindless.glsl>
layout(push_constant) uniform P { mat4 camera; Texture2DHandle heights, splat, layers; SamplerHandle s; Texture3DHandle grade; };
layout(location = 0) out vec2 uv;
void main() {
    uv = vec2(gl_VertexIndex & 255, gl_VertexIndex >> 8) / 255.0;
    gl_Position = camera * vec4(uv, textureLod(bindlessSampler2D(heights, s), uv, 0.0).r, 1.0);
}
