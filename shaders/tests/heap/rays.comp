#version 460
#extension GL_EXT_ray_query : require
#define BINDLESS_ACCELERATION_STRUCTURES
#include "lanes.glsl"
#include "trace.glsl"

uvec4 probe(uint operation, uvec4 lane) {
    RETURN_DISTANCE(bindlessAccelerationStructure(AccelerationStructureHandle(lane.x)))
}
