#include "lanes.h"

#define FETCHED(Name) return action == 0 ? uint(Name##Handle(lane.x).load(at).x) : Name##Handle(lane.x).length();
#define STORED(Name, format, Texel, atomic) { \
    let it = Name##Handle(lane.x); \
    if (action == 0) return uint(it.load<TexelFormat.format>(at).x); \
    if (action == 1) return it.length(); \
    if (action == 2) it.store(at, Texel(lane.w)); \
    return action == 3 ? uint(atomic) : 0; }

uint act(uint type, uint action, uint4 lane) {
    int at = lane.z;
    switch (type) {
    case 0: FETCHED(TextureBuffer)
    case 1: FETCHED(UTextureBuffer)
    case 2: FETCHED(ITextureBuffer)
    case 3: STORED(ImageBuffer, r32f, float4, 0)
    case 4: STORED(UImageBuffer, r32ui, uint4, it.atomicAdd(at, lane.w))
    case 5: STORED(IImageBuffer, r32i, int4, it.atomicAdd(at, int(lane.w)))
    }
    return ~0u;
}

uint4 probe(uint operation, uint4 lane) { return uint4(act(operation / 4, operation % 4, lane), 0, 0, 0); }
