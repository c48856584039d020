#version 460
#include "lanes.glsl"
#include "reads.glsl"

layout(constant_id = 0) const uint ENGINE_CONSTANT = 0u;

uvec4 probe(uint operation, uvec4 lane) { return uvec4(read_one(operation, lane), ENGINE_CONSTANT, 0, 0); }
