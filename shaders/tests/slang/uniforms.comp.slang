#include "lanes.h"

struct Settings { uint first; uint spread[2]; }

uint4 probe(uint operation, uint4 lane) {
    let settings = UniformBufferHandle(lane.x).get<Settings>();
    return uint4(settings.first, settings.spread[1], 0, 0);
}
