#version 460
// An operation is 4 times the view type, plus an action. A lane is a buffer, nothing, a texel and a value.
#include "../heap/lanes.glsl"

BINDLESS_IMAGE_FORMAT(r32f)

uint word(vec4 texel) { return uint(texel.x); }
uint word(uvec4 texel) { return texel.x; }
uint word(ivec4 texel) { return uint(texel.x); }

#define FETCHED(Name) { \
    Name##Handle it = Name##Handle(lane.x); \
    return action == 0u ? word(bindlessTexelFetch(it, at)) : bindlessTexelCount(it); }
#define STORED(Name, format, Texel, atomic) { \
    Name##Handle it = Name##Handle(lane.x); \
    if (action == 0u) return word(bindlessImageLoad(format, it, at)); \
    if (action == 1u) return bindlessTexelCount(it); \
    if (action == 2u) bindlessImageStore(it, at, Texel(lane.w)); \
    return action == 3u ? uint(atomic) : 0u; }

uint act(uint type, uint action, uvec4 lane) {
    int at = int(lane.z);
    switch (type) {
    case 0u: FETCHED(TextureBuffer)
    case 1u: FETCHED(UTextureBuffer)
    case 2u: FETCHED(ITextureBuffer)
    case 3u: STORED(ImageBuffer, r32f, vec4, 0)
    case 4u: STORED(UImageBuffer, r32ui, uvec4, bindlessImageAtomicAdd(it, at, lane.w))
    case 5u: STORED(IImageBuffer, r32i, ivec4, bindlessImageAtomicAdd(it, at, int(lane.w)))
    }
    return ~0u;
}

uvec4 probe(uint operation, uvec4 lane) { return uvec4(act(operation / 4u, operation % 4u, lane), 0, 0, 0); }
