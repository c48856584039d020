#include <bindless.glsl>

layout(push_constant) uniform UiPush {
    vec2 to_clip;
    BufferHandle vertices;
    uint image;
    uint view;  // its place in VIEWS, in painter.rs
    SamplerHandle filtering;
    bool is_eguis;
    bool target_is_srgb;
};
