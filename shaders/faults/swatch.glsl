// An ordinary shader: checked mode needs no edit to it.
#include <bindless.glsl>

layout(push_constant) uniform SwatchPush {
    vec2 corner;  // from -1 to 1, like the size
    vec2 size;
    Texture2DHandle image;
    SamplerHandle filtering;
    BufferHandle tints;
    uint tint;
    StreamedTextureHandle streamed;  // shown instead of `image`, unless it is zero
};
