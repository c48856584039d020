#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(set = 0, binding = 0) uniform sampler S[];
layout(set = 0, binding = 1) uniform texture2D T[];
layout(set = 0, binding = 1) uniform texture3D Volumes[];
layout(push_constant) uniform P { mat4 camera; uint heights, splat, layers, s, grade; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;
void main() {
    vec4 weights = texture(sampler2D(T[splat], S[s]), uv);
    vec3 sum = vec3(0.0);
    for (uint n = 0; n < 4; n++) sum += weights[n] * texture(sampler2D(T[layers + n], S[s]), uv * 64.0).rgb;
    color = textureLod(sampler3D(Volumes[grade], S[s]), sum, 0.0);
}
