// What the heap gives a shader: its arrays, constants and data. data.glsl explains them.
module data;
#include "macros.h"

#define bindless_array(name, BINDING, Kind) \
    [vk::binding(BINDLESS_BINDING_##BINDING, 0)] public __DynamicResource<__DynamicResourceKind.Kind> bindless_##name[];
bindless_array(samplers, SAMPLERS, Sampler)
bindless_array(sampled_images, SAMPLED_IMAGES, General)
bindless_array(storage_images, STORAGE_IMAGES, General)
bindless_array(storage_buffers, STORAGE_BUFFERS, General)
bindless_array(coherent_buffers, STORAGE_BUFFERS, General)
bindless_array(uniform_buffers, UNIFORM_BUFFERS, General)
bindless_array(combined_images, COMBINED_IMAGES, General)
bindless_array(acceleration_structures, ACCELERATION_STRUCTURES, General)
bindless_array(uniform_texel_buffers, UNIFORM_TEXEL_BUFFERS, General)
bindless_array(storage_texel_buffers, STORAGE_TEXEL_BUFFERS, General)

[vk::constant_id(BINDLESS_ID_CHECK_LEVEL)] public const uint BINDLESS_CHECK_LEVEL = 0;
[vk::constant_id(BINDLESS_ID_PIPELINE)] public const uint bindless_pipeline = 0;
[vk::constant_id(BINDLESS_ID_GUARDS)] public const bool bindless_guards = true;
[vk::constant_id(BINDLESS_ID_HARMLESS_BYTES)] public const uint bindless_harmless_bytes = 0;

struct BindlessHeapData {
    uint head[BINDLESS_HEAD_WORDS];
    uint2 slots[];
}
[vk::binding(BINDLESS_BINDING_DATA, 0)] readonly GLSLShaderStorageBuffer<BindlessHeapData> bindless_data;

public uint bindless_head(uint word) { return bindless_data.head[word]; }
public uint2 bindless_entry(uint at) { return bindless_data.slots[at]; }

// Variables are set once, at the start of the shader. Drivers would load anew at each access.
public static uint bindless_frame = max(bindless_head(BINDLESS_WORD_STARTED_FRAME), bindless_head(BINDLESS_WORD_OLDEST_FRAME));

// An array's length, and where its states and its sizes start in the list of slots.
public struct BindlessArray { public uint length, states, sizes; }

#define bindless_declare_facts(Kind, id, length, states, sizes) \
    [vk::constant_id(id)] const uint bindless_known_length_##Kind = 0; \
    public static BindlessArray bindless_facts_##Kind = \
        { select(bindless_known_length_##Kind != 0, bindless_known_length_##Kind, length), states, sizes };
#define bindless_declare_array(Kind, binding, id) bindless_declare_facts(Kind, id, \
    bindless_head(BINDLESS_WORD_LENGTHS + binding), bindless_head(BINDLESS_WORD_FIRST_STATES + binding), 0)
#define bindless_declare_texel_array(Kind, word, id) bindless_declare_facts(Kind, id, \
    bindless_entry(bindless_head(word)).x, bindless_entry(bindless_head(word)).y, bindless_head(word) + 1)
BINDLESS_FOR_EACH_KIND(bindless_declare_array)
BINDLESS_FOR_EACH_TEXEL_KIND(bindless_declare_texel_array)
