// Writes one draw command for each object in a list. One outside the view gets no instances.
#version 460
#include "scene.glsl"

layout(local_size_x = 64) in;

struct Command {
    uint index_count;
    uint instance_count;
    uint first_index;
    int vertex_offset;
    uint first_instance;
};

BINDLESS_BUFFER(Objects, uint)
BINDLESS_RW_BUFFER(Commands, Command)

layout(push_constant) uniform CullPush {
    vec4 planes[5];  // facing inwards. There is no far plane
    Scene scene;
    BufferHandle objects;
    BufferHandle commands;
    uint count;
};

void main() {
    uint at = gl_GlobalInvocationID.x;
    if (at >= count) return;
    uint object = bindlessLoad(Objects, objects, at);
    Part part = object_part(scene, object);
    vec4 center = vec4(part.center + object_offset(scene, object), 1.0);

    bool visible = true;
    for (int side = 0; side < 5; side++) {
        float reach = dot(abs(planes[side].xyz), part.half_size);
        visible = visible && dot(planes[side], center) + reach >= 0.0;
    }
    // The object travels as the first instance, since not every driver has gl_DrawID.
    Command command = Command(part.index_count, uint(visible), part.first_index, part.first_vertex, object);
    bindlessStore(Commands, commands, at, command);
}
