#version 460
#include "surface.glsl"

struct Vertex {
    vec3 position;
    uint color;     // four bytes, each the square root of a channel
    uvec2 normal;   // 16-bit fractions, and zero where the file has none
    uvec2 tangent;  // likewise
    vec4 uvs;       // two sets
};

BINDLESS_BUFFER(Vertices, Vertex)

layout(location = 0) out vec3 to_eye;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec4 tangent;
layout(location = 3) out vec4 uvs;
layout(location = 4) out vec4 tint;
layout(location = 5) flat out uint material_index;
layout(location = 6) flat out float handedness;

vec4 unpack(uvec2 bits) { return vec4(unpackSnorm2x16(bits.x), unpackSnorm2x16(bits.y)); }

vec3 unit_or_zero(vec3 v) { return v * inversesqrt(max(dot(v, v), 1e-36)); }

void main() {
    Part part = object_part(scene, gl_InstanceIndex);
    Vertex vertex = bindlessLoad(Vertices, vertices, gl_VertexIndex);
    vec3 world = (part.transform * vec4(vertex.position, 1.0)).xyz + object_offset(scene, gl_InstanceIndex);
    gl_Position = world_to_clip * vec4(world, 1.0);
    to_eye = eye - world;

    // The cofactors turn normals as the inverse transpose does, and exist for flattened parts too.
    mat3 m = mat3(part.transform);
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    normal = unit_or_zero(cofactors * unpack(vertex.normal).xyz) * part.handedness;
    tangent = unpack(vertex.tangent);
    tangent = vec4(unit_or_zero(m * tangent.xyz), tangent.w * part.handedness);

    uvs = vertex.uvs;
    tint = unpackUnorm4x8(vertex.color);
    tint *= tint;
    material_index = part.material;
    handedness = part.handedness;
}
