#version 460
#extension GL_EXT_ray_query : require
#include "../heap/lanes.glsl"
#include "../heap/trace.glsl"

layout(set = 1, binding = 0) uniform accelerationStructureEXT scenes[2];

uvec4 probe(uint operation, uvec4 lane) { RETURN_DISTANCE(scenes[1]) }
