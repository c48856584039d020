#version 460
#include <bindless.glsl>
layout(push_constant) uniform P { mat4 camera; Texture2DHandle heights, splat, layers; SamplerHandle s; Texture3DHandle grade; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;
void main() {
    vec4 weights = texture(bindlessSampler2D(splat, s), uv);
    vec3 sum = vec3(0.0);
    for (uint n = 0; n < 4; n++) sum += weights[n] * texture(bindlessSampler2D(bindlessAt(layers, n), s), uv * 64.0).rgb;
    color = textureLod(bindlessSampler3D(grade, s), sum, 0.0);
}
