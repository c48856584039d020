#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(set = 0, binding = 0) uniform sampler S[];
layout(set = 0, binding = 1) uniform texture2D T[];
layout(push_constant) uniform P { mat4 camera; uint heights, splat, layers, s, grade; };
layout(location = 0) out vec2 uv;
void main() {
    uv = vec2(gl_VertexIndex & 255, gl_VertexIndex >> 8) / 255.0;
    gl_Position = camera * vec4(uv, textureLod(sampler2D(T[heights], S[s]), uv, 0.0).r, 1.0);
}
