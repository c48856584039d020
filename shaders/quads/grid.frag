// The handles differ within the draw. The accessor supplies nonuniformEXT.
#version 460
#include "card.glsl"

layout(location = 0) in vec2 local;
layout(location = 1) in vec2 uv;
layout(location = 2) flat in uvec2 handles;
layout(location = 0) out vec4 color;

void main() {
    vec4 texel = texture(bindlessSampler2D(Texture2DHandle(handles.x), SamplerHandle(handles.y)), uv);
    color = card_color(texel.rgb, local, length(dFdx(local)));
}
