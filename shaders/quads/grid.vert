// The left half: every card in one instanced draw, read from a storage-buffer slot.
#version 460
#include "card.glsl"

BINDLESS_BUFFER(Cards, Card)

layout(push_constant) uniform GridPush {
    vec2 screen;
    BufferHandle cards;
};

layout(location = 0) out vec2 local;
layout(location = 1) out vec2 uv;
layout(location = 2) flat out uvec2 handles;

void main() {
    Card card = bindlessLoad(Cards, cards, gl_InstanceIndex);
    gl_Position = card_vertex(card, screen, gl_VertexIndex, local);
    uv = card_uv(local, card.repeats);
    handles = uvec2(card.image.bits, card.filtering.bits);
}
