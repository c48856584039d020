// An island of blocks, seen from above a corner, in one draw of 18 vertices each.
#include <bindless.glsl>

struct Block {
    vec3 position;
    Texture2DHandle image;  // the placeholder stands for water
};
BINDLESS_BUFFER(Blocks, Block)

layout(push_constant) uniform BlocksPush {
    vec2 scale;
    BufferHandle blocks;
    Texture2DHandle water;
    SamplerHandle filtering;
};
