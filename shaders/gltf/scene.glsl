// The scene as the GPU holds it. An object is one part in one copy of the model:
// object = copy * (number of parts) + part.
#include <bindless.glsl>

// One primitive, at one node.
struct Part {
    mat4 transform;
    vec3 center;  // of its box, after the transform
    uint material;
    vec3 half_size;
    float handedness;  // -1 if the transform mirrors
    uint first_index;
    uint index_count;
    int first_vertex;
};

struct Scene {
    BufferHandle parts;
    BufferHandle copies;  // an offset for each
    uint part_count;
};

BINDLESS_BUFFER(Parts, Part)
BINDLESS_BUFFER(Copies, vec4)

Part object_part(Scene scene, uint object) {
    return bindlessLoad(Parts, scene.parts, object % scene.part_count);
}

vec3 object_offset(Scene scene, uint object) {
    return bindlessLoad(Copies, scene.copies, object / scene.part_count).xyz;
}
