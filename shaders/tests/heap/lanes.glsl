// Each lane replaces its four words with what `probe` makes of them.
// The frozen shaders share these operation numbers, so add new ones and never renumber.
#include <bindless.glsl>

BINDLESS_POINTER(Lanes, uvec4)
layout(push_constant) uniform ProbePush { Lanes lanes; uint count; uint operation; };
layout(local_size_x = 16) in;

uvec4 probe(uint operation, uvec4 lane);

void main() {
    uint at = gl_GlobalInvocationID.x;
    if (at < count) lanes.items[at] = probe(operation, lanes.items[at]);
}
