// An island of blocks, seen from above a corner, in one draw of 18 vertices each.
#include <bindless.glsl>

struct Block {
    vec3 position;
    Texture2DHandle image;  // the placeholder stands for water
};
BINDLESS_BUFFER(Blocks, Block)

#ifdef UPPER_HALF
layout(push_constant) uniform UpperPush {
    layout(offset = 232) vec2 scale;
#else
layout(push_constant) uniform BlocksPush {
    vec2 scale;
#endif
    BufferHandle blocks;
    Texture2DHandle water;
    SamplerHandle filtering;
};
