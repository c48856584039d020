#version 460
// An operation is 16 times the image's type, plus an action. A lane is an image, the value that a
// compare-and-swap expects, a layer and a value. All act on the texel at (1, 0).
#include "lanes.glsl"

BINDLESS_IMAGE_FORMAT(rgba8)
BINDLESS_IMAGE_FORMAT(r32f)
BINDLESS_UIMAGE_FORMAT(rgba16ui)
BINDLESS_IIMAGE_FORMAT(rgba16i)

#define COMMON(format, word, texel, at) \
    case 0u: return word(bindlessImageLoad(format, image, at)); \
    case 1u: bindlessImageStore(image, at, texel); return 0u; \
    case 2u: return uint(bindlessImageSize(image).x);
#define FLOAT(Name, at) { \
    Name##Handle image = Name##Handle(lane.x); \
    switch (action) { COMMON(rgba8, packUnorm4x8, unpackUnorm4x8(lane.w), at) } \
    break; }
#define INTEGER(Name, format, T, Texel, at) { \
    Name##Handle image = Name##Handle(lane.x); \
    switch (action) { \
    COMMON(format, uint, Texel(lane.w), at) \
    case 3u: return bindlessImageAtomicAdd(image, at, T(lane.w)); \
    case 4u: return bindlessImageAtomicMin(image, at, T(lane.w)); \
    case 5u: return bindlessImageAtomicMax(image, at, T(lane.w)); \
    case 6u: return bindlessImageAtomicAnd(image, at, T(lane.w)); \
    case 7u: return bindlessImageAtomicOr(image, at, T(lane.w)); \
    case 8u: return bindlessImageAtomicXor(image, at, T(lane.w)); \
    case 9u: return bindlessImageAtomicExchange(image, at, T(lane.w)); \
    case 10u: return bindlessImageAtomicCompSwap(image, at, T(lane.y), T(lane.w)); \
    } \
    break; }

uint act(uint type, uint action, uvec4 lane) {
    ivec3 at = ivec3(1, 0, lane.z);
    switch (type) {
    case 0u: FLOAT(Image2D, at.xy)
    case 1u: FLOAT(Image2DArray, at)
    case 2u: FLOAT(Image3D, at)
    case 3u: INTEGER(UImage2D, r32ui, uint, uvec4, at.xy)
    case 4u: INTEGER(UImage3D, r32ui, uint, uvec4, at)
    case 5u: INTEGER(IImage2D, r32i, int, ivec4, at.xy)
    case 6u: return floatBitsToUint(bindlessImageLoad(r32f, Image2DHandle(lane.x), at.xy).x);
    case 7u: return bindlessImageLoad(rgba16ui, UImage2DHandle(lane.x), at.xy).w;
    case 8u: return bindlessImageLoad(rgba16i, IImage2DHandle(lane.x), at.xy).w;
    case 9u: FLOAT(Image1D, at.x)
    case 10u: INTEGER(UImage2DArray, r32ui, uint, uvec4, at)
    case 11u: INTEGER(IImage2DArray, r32i, int, ivec4, at)
    case 12u: INTEGER(IImage3D, r32i, int, ivec4, at)
    }
    return ~0u;
}

uvec4 probe(uint operation, uvec4 lane) { return uvec4(act(operation / 16u, operation % 16u, lane), 0, 0, 0); }
