// The right half: one draw for each card, which comes in push constants.
// They are uniform, so the build is left to prove that no access needs nonuniformEXT.
#define BINDLESS_INFER_NONUNIFORM
#include "card.glsl"

layout(push_constant) uniform SinglePush {
    vec2 screen;
    Card card;
};
