#include "lanes.h"

uint first(uint4 texel) { return texel.x; }
uint first(int4 texel) { return texel.x; }
uint first(int size) { return size; }
uint first(int2 size) { return size.x; }
uint first(int3 size) { return size.x; }

#define COMMON(format, word, texel, at) \
    case 0: return word(image.load<TexelFormat.format>(at)); \
    case 1: image.store(at, texel); return 0; \
    case 2: return first(image.size());
#define FLOAT(Name, at) { \
    let image = Name##Handle(lane.x); \
    switch (action) { COMMON(rgba8, packUnorm4x8, unpackUnorm4x8ToFloat(lane.w), at) } \
    break; }
#define INTEGER(Name, format, T, at) { \
    let image = Name##Handle(lane.x); \
    switch (action) { COMMON(format, first, T##4(lane.w), at) INTEGER_ATOMICS(image, at, T) } \
    break; }

uint act(uint type, uint action, uint4 lane) {
    let at = int3(1, 0, lane.z);
    switch (type) {
    case 0: FLOAT(Image2D, at.xy)
    case 1: FLOAT(Image2DArray, at)
    case 2: FLOAT(Image3D, at)
    case 3: INTEGER(UImage2D, r32ui, uint, at.xy)
    case 4: INTEGER(UImage3D, r32ui, uint, at)
    case 5: INTEGER(IImage2D, r32i, int, at.xy)
    case 6: return asuint(Image2DHandle(lane.x).load<TexelFormat.r32f>(at.xy).x);
    case 7: return UImage2DHandle(lane.x).load<TexelFormat.rgba16ui>(at.xy).w;
    case 8: return IImage2DHandle(lane.x).load<TexelFormat.rgba16i>(at.xy).w;
    case 9: FLOAT(Image1D, at.x)
    case 10: INTEGER(UImage2DArray, r32ui, uint, at)
    case 11: INTEGER(IImage2DArray, r32i, int, at)
    case 12: INTEGER(IImage3D, r32i, int, at)
    }
    return ~0u;
}

uint4 probe(uint operation, uint4 lane) { return uint4(act(operation / 16, operation % 16, lane), 0, 0, 0); }
