import bindless;
struct Particle { float4 position, velocity, color; float age; uint hits, kind, seed; }
struct Count { uint alive; }
[numthreads(64, 1, 1)]
void main(uniform BufferHandle particles, uniform BufferHandle survivors, uniform float step, uint i: SV_DispatchThreadID) {
    let all = particles.rwView<Particle>();
    Particle particle = all[i];
    float age = particle.age + step;
    float3 at = particle.position.xyz + step * particle.velocity.xyz;
    if (all.canWrite(i)) {
        all.raw[i].position = float4(at, age);
        if (at.y < 0.0) InterlockedAdd(all.raw[i].hits, 1);
    }
    let list = survivors.headedView<Count, uint>();
    if (age < 1.0 && list.canWriteHeader()) {
        var block = list.raw;
        uint place;
        InterlockedAdd(block.header.alive, 1, place);
        list.store(place, i);
    }
}
