#version 460
#extension GL_EXT_nonuniform_qualifier : require

struct Particle { vec4 position; vec4 velocity; vec4 color; float age; uint hits; uint kind; uint seed; };
layout(set = 0, binding = 3) buffer Particles { Particle items[]; } all_particles[];
layout(set = 0, binding = 3) buffer Survivors { uint alive; uint items[]; } lists[];
layout(push_constant) uniform P { uint particles; uint survivors; float step; };
layout(local_size_x = 64) in;

void main() {
    uint i = gl_GlobalInvocationID.x;
    float age = all_particles[particles].items[i].age + step;
    vec3 at = all_particles[particles].items[i].position.xyz + step * all_particles[particles].items[i].velocity.xyz;
    all_particles[particles].items[i].position = vec4(at, age);
    if (at.y < 0.0) atomicAdd(all_particles[particles].items[i].hits, 1u);
    if (age < 1.0) lists[survivors].items[atomicAdd(lists[survivors].alive, 1u)] = i;
}
