// Through the heaps of Direct3D 12. Operations from 32 on read a buffer, write one, and write an image.
#include "lanes.h"
#define TEXTURE(Name) ResourceDescriptorHeap[lane.x]
#define SAMPLER(Name) SamplerDescriptorHeap[lane.y]
#define probe probe_texture
#include "textures.h"
#undef probe

uint4 probe(uint operation, uint4 lane) {
    if (operation == 32) {
        StructuredBuffer<uint> words = ResourceDescriptorHeap[lane.x];
        return words[lane.z];
    }
    if (operation == 33) {
        RWByteAddressBuffer bytes = ResourceDescriptorHeap[lane.x];
        bytes.Store(4 * lane.z, lane.w);
        return 0;
    }
    if (operation == 34) {
        RWTexture2D<uint> image = ResourceDescriptorHeap[lane.x];
        image[uint2(1, 0)] = lane.w;
        return 0;
    }
    return probe_texture(operation, lane);
}
