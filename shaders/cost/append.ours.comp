#version 460
// Members of a large element, and a list behind its count.
#include <bindless.glsl>

struct Particle { vec4 position; vec4 velocity; vec4 color; float age; uint hits; uint kind; uint seed; };
struct Count { uint alive; };
BINDLESS_RW_BUFFER(Particles, Particle)
BINDLESS_HEADED_BLOCK(Survivors, Count, uint, std430, readwrite)
layout(push_constant) uniform P { BufferHandle particles; BufferHandle survivors; float step; };
layout(local_size_x = 64) in;

void main() {
    uint i = gl_GlobalInvocationID.x;
    float age = bindlessLoadMember(Particles, particles, i, age) + step;
    vec3 at = bindlessLoadMember(Particles, particles, i, position.xyz) + step * bindlessLoadMember(Particles, particles, i, velocity.xyz);
    bindlessStoreMember(Particles, particles, i, position, vec4(at, age));
    if (at.y < 0.0) bindlessAtomicMember(Add, Particles, particles, i, hits, 1u);
    if (age < 1.0) bindlessStore(Survivors, survivors, bindlessAtomicHeader(Add, Survivors, survivors, alive, 1u), i);
}
