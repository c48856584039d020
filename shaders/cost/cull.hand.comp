#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(local_size_x = 64) in;
struct Object { vec4 sphere; uint first, count; };
layout(set = 0, binding = 3) readonly buffer Objects { Object all[]; } O[];
layout(set = 0, binding = 3) buffer Count { uint n[]; } N[];
layout(set = 0, binding = 3) buffer Draws { uvec4 all[]; } D[];
layout(push_constant) uniform P { vec4 planes[4]; uint objects, count, draws; };
void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i >= O[objects].all.length()) return;
    Object object = O[objects].all[i];
    for (int n = 0; n < 4; n++) if (dot(planes[n], vec4(object.sphere.xyz, 1.0)) < -object.sphere.w) return;
    uint at = atomicAdd(N[count].n[0], 1u);
    D[draws].all[at] = uvec4(object.count, 1u, object.first, i);
}
