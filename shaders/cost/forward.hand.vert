#version 460
#extension GL_EXT_nonuniform_qualifier : require
struct Vertex { vec3 position; uint joints; vec3 normal; uint weights; vec2 uv; };
layout(set = 0, binding = 3) readonly buffer Vertices { Vertex all[]; } V[];
layout(set = 0, binding = 3) readonly buffer Bones { mat4 all[]; } B[];
layout(push_constant) uniform P { mat4 camera; uint vertices, bones, materials, lights, material, shadows, compare, sky; };
layout(location = 0) out vec3 world;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec2 uv;
void main() {
    Vertex vertex = V[vertices].all[gl_VertexIndex];
    vec4 weights = unpackUnorm4x8(vertex.weights);
    mat4 skin = mat4(0.0);
    for (int n = 0; n < 4; n++) skin += weights[n] * B[bones].all[vertex.joints >> 8 * n & 255u];
    world = (skin * vec4(vertex.position, 1.0)).xyz;
    normal = mat3(skin) * vertex.normal;
    uv = vertex.uv;
    gl_Position = camera * vec4(world, 1.0);
}
