#include "lanes.h"

uint4 probe(uint operation, uint4 lane) {
    let image = StreamedTextureHandle(lane.x).current(BufferHandle(lane.y));
    return uint4(packUnorm4x8(image.get().Load(0)), 0, 0, 0);
}
