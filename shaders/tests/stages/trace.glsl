// Each ray has a lane. The stage whose number is `reader` reads it, and the result goes back there.
#extension GL_EXT_ray_tracing : require
#define BINDLESS_ACCELERATION_STRUCTURES
#include <bindless.glsl>
#include "../heap/reads.glsl"

BINDLESS_POINTER(Lanes, uvec4)
layout(push_constant) uniform TracePush {
    Lanes lanes;
    AccelerationStructureHandle scene;
    uint operation;
    uint reader;
};

const uint GENERATION = 0u, INTERSECTION = 1u, ANY_HIT = 2u, CLOSEST_HIT = 3u, MISS = 4u, CALLABLE = 5u;

uint relay(uint stage, uint earlier) {
    if (stage == reader) return read_one(operation, lanes.items[gl_LaunchIDEXT.x]);
    return earlier;
}
