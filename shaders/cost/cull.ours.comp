#version 460
#include <bindless.glsl>
layout(local_size_x = 64) in;
struct Object { vec4 sphere; uint first, count; };
BINDLESS_BUFFER(Objects, Object)
BINDLESS_ATOMIC_BUFFER(Count, uint)
BINDLESS_RW_BUFFER(Draws, uvec4)
layout(push_constant) uniform P { vec4 planes[4]; BufferHandle objects, count, draws; };
void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i >= bindlessLength(Objects, objects)) return;
    Object object = bindlessLoad(Objects, objects, i);
    for (int n = 0; n < 4; n++) if (dot(planes[n], vec4(object.sphere.xyz, 1.0)) < -object.sphere.w) return;
    uint at = bindlessAtomicAdd(Count, count, 0, 1u);
    bindlessStore(Draws, draws, at, uvec4(object.count, 1u, object.first, i));
}
