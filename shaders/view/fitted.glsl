#include "source.glsl"

layout(push_constant) uniform FittedPush {
    Source source;
    vec2 screen;
    vec2 corner;       // in pixels
    float scale;       // pixels to a texel
    bool decode_srgb;  // for data, so that the screen gets the stored values
};
