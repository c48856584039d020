// The stage whose number is `reader` makes one read, and the later ones hand its result on.
#include <bindless.glsl>
#include "../heap/reads.glsl"

layout(push_constant) uniform RelayPush { uvec4 lane; uint operation; uint reader; };

const uint CONTROL = 1u, EVALUATION = 2u, GEOMETRY = 3u, TASK = 4u, MESH = 5u;

uint relay(uint stage, uint earlier) {
    if (stage == reader) return read_one(operation, lane);
    return earlier;
}

vec4 corner(uint n) { return vec4(vec2(n & 1u, n >> 1) * 4.0 - 1.0, 0.0, 1.0); }
