#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(set = 0, binding = 0) uniform sampler S[];
layout(set = 0, binding = 1) uniform texture2D T[];
layout(push_constant) uniform P { vec2 scale; uint sprites, s; };
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 2) flat in uint image;
layout(location = 0) out vec4 color;
void main() {
    color = tint * texture(nonuniformEXT(sampler2D(T[nonuniformEXT(image)], S[s])), uv);
    if (color.a < 0.01) discard;
}
