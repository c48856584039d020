#version 460
#include "single.glsl"

layout(location = 0) in vec2 local;
layout(location = 0) out vec4 color;

void main() {
    vec4 texel = texture(bindlessSampler2D(card.image, card.filtering), card_uv(local, card.repeats));
    color = card_color(texel.rgb, local, 1.0 / card.radius);
}
