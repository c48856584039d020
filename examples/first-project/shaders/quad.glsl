#include <bindless.glsl>

layout(push_constant) uniform Quad {
    vec2 size;
    Texture2DHandle image;
    SamplerHandle filtering;
} quad;
