#include <bindless.glsl>

// A rectangle of the screen that shows part of the map.
layout(push_constant) uniform TilesPush {
    vec2 screen;
    vec2 corner;  // in pixels
    vec2 size;
    vec2 origin;  // the place at the corner, in tiles
    float tile_pixels;
    uint columns;
    uint count;
    BufferHandle tiles;  // streamed handles, written once
    BufferHandle table;  // this frame's versions
    SamplerHandle filtering;
    int full_side;
    float small_brightness;
};
