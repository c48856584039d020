// A textured quad with round corners and a shadow, as both halves of the demo draw it.
#include <bindless.glsl>

struct Card {
    vec2 center;   // in pixels
    float radius;  // half a side, in pixels
    float angle;
    Texture2DHandle image;
    SamplerHandle filtering;
    float repeats;
};

// The quad is larger than the card, to hold the shadow.
const float MARGIN = 1.3;

// Gives the vertex's position. `local` runs from -1 to 1 across the card.
vec4 card_vertex(Card card, vec2 screen, int vertex, out vec2 local) {
    local = (vec2(0x32 >> vertex & 1, 0x2c >> vertex & 1) * 2.0 - 1.0) * MARGIN;
    float c = cos(card.angle), s = sin(card.angle);
    vec2 pixel = card.center + mat2(c, s, -s, c) * local * card.radius;
    return vec4(pixel / screen * 2.0 - 1.0, 0.0, 1.0);
}

vec2 card_uv(vec2 local, float repeats) { return (local * 0.5 + 0.5) * repeats; }

float card_distance(vec2 local) {
    const float ROUNDING = 0.24;
    vec2 corner = abs(local) - (1.0 - ROUNDING);
    return length(max(corner, 0.0)) + min(max(corner.x, corner.y), 0.0) - ROUNDING;
}

// Premultiplied. `pixel` is one pixel's length in `local`.
vec4 card_color(vec3 texel, vec2 local, float pixel) {
    float edge = card_distance(local);
    float cover = clamp(0.5 - edge / pixel, 0.0, 1.0);
    float shadow = 0.75 * (1.0 - smoothstep(-0.1, 0.22, card_distance(local - vec2(0.0, 0.07))));
    float rim = 0.16 * smoothstep(-0.07, 0.0, edge);
    return vec4(mix(texel, vec3(1.0), rim) * cover, mix(shadow, 1.0, cover));
}
