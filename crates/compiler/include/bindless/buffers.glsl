// Typed buffers, by slot and by device address, and acceleration structures.

// The array has one more slot than its length, which is always empty. Zero wraps round to it too.
uint bindless_buffer_skip = uint(bindless_guarded);
uint bindless_buffer_span = mix(~0u, bindless_length_storage_buffers - 1u, bindless_guarded);
uint bindless_buffer_index(uint bits) {
    return min(bits - bindless_buffer_skip & BINDLESS_INDEX_MASK, bindless_buffer_span) + bindless_buffer_skip;
}

// A count is the size that the heap keeps, which is 0 for an empty slot, over the stride.
bool bindless_check_element(uint bits, uint index, uint at, uint count, uint site) {
    uvec2 state = bindless_data.slots[bindless_states_storage_buffers + index];
    bool passed = at < mix(0u, count, bindless_is_current(bits, BINDLESS_TYPE_BUFFER, state));
    if (bindless_is_fault(bits, passed)) {
        uint record = bindless_record(site | BINDLESS_TYPE_BUFFER, bits, state);
        bindless_note(record, 5, at);
        bindless_note(record, 6, count);
    }
    return passed;
}

// Unless an empty slot is harmless, each access asks the heap for the buffer's size.
bool bindless_consults = bindless_harmless_bytes == 0u;
bool bindless_discards = mix(bindless_guarded, false, bindless_consults);
uvec2 bindless_null = uvec2(0u);

// GLSL has no sizeof, so the stride is the address of element 1 of a null array. 124 is OpBitcast.
#define bindless_declare_buffer(Name, T, qualifiers) \
    layout(set = 0, binding = BINDLESS_BINDING_STORAGE_BUFFERS, std430) \
    qualifiers buffer BindlessBuffer##Name { T items[]; } bindless_buffer_##Name[]; \
    layout(buffer_reference, std430) buffer BindlessStride##Name { T items[]; }; \
    spirv_instruction(id = 124) uvec2 bindless_address_##Name(spirv_by_reference T item); \
    uint bindless_stride_##Name = bindless_address_##Name(BindlessStride##Name(bindless_null).items[1]).x; \
    uint bindless_last_##Name = mix(bindless_harmless_bytes / bindless_stride_##Name - 1u, ~0u, \
                                    bindless_harmless_bytes + 1u < 2u); \
    uint bindless_elements_##Name(uint index) { \
        uint count; \
        if (bindless_own_lengths) count = uint(bindless_buffer_##Name[bindless_varying(index)].items.length()); \
        else count = bindless_data.slots[index].x / bindless_stride_##Name; \
        return count; \
    } \
    uint bindless_count_##Name(BufferHandle handle, uint site) { \
        uint index = bindless_buffer_index(handle.bits), count = bindless_elements_##Name(index); \
        if (bindless_checks) { \
            uvec2 state = bindless_data.slots[bindless_states_storage_buffers + index]; \
            bool passed = bindless_is_current(handle.bits, BINDLESS_TYPE_BUFFER, state); \
            if (bindless_is_fault(handle.bits, passed)) \
                bindless_record(site | BINDLESS_TYPE_BUFFER, handle.bits, state); \
            count = mix(0u, count, passed); \
        } \
        return count; \
    } \
    bool bindless_reach_##Name(uint bits, uint index, inout uint at, bool writes, uint site) { \
        bool usable = true; \
        uint last = bindless_last_##Name; \
        if (bindless_consults) { \
            uint size = bindless_data.slots[index].x; \
            if (writes) usable = size != 0u; \
            else last = mix(size, ~0u, bindless_checks); \
            if (bindless_checks) usable = bindless_check_element(bits, index, at, size / bindless_stride_##Name, site); \
        } \
        at = min(at, last); \
        return usable; \
    } \
    T bindless_read_##Name(BufferHandle handle, uint at, uint site) { \
        uint index = bindless_buffer_index(handle.bits); \
        T zero = {}, item = zero; \
        if (bindless_reach_##Name(handle.bits, index, at, false, site)) \
            item = bindless_buffer_##Name[bindless_varying(index)].items[at]; \
        return item; \
    }

// An array of T that the shader only reads: bindlessLoad and bindlessLength.
#define BINDLESS_BUFFER(Name, T) bindless_declare_buffer(Name, T, readonly)

// Adds bindlessStore.
#define BINDLESS_RW_BUFFER(Name, T) \
    bindless_declare_buffer(Name, T, bindless_aliased) \
    void bindless_write_##Name(BufferHandle handle, uint at, T value, uint site) { \
        uint index = bindless_buffer_index(handle.bits); \
        if (bindless_reach_##Name(handle.bits, index, at, true, site)) \
            bindless_buffer_##Name[bindless_varying(index)].items[at] = value; \
    }

// Vulkan does not say what an atomic that it discards returns.
#define bindless_buffer_atomic(Name, T, call) { \
        uint index = bindless_buffer_index(handle.bits); \
        T old = T(0); \
        if (bindless_reach_##Name(handle.bits, index, at, true, site)) old = call; \
        bool discarded = mix(false, bindless_elements_##Name(index) == 0u, bindless_discards); \
        return mix(old, T(0), discarded); \
    }
#define bindless_declare_atomic(Op, Name, T) \
    T bindless_atomic##Op##_##Name(BufferHandle handle, uint at, T value, uint site) \
        bindless_buffer_atomic(Name, T, atomic##Op(bindless_buffer_##Name[bindless_varying(index)].items[at], value))

// For T = uint or int. Adds bindlessAtomicAdd and the rest, which return 0 for a bad handle.
#define BINDLESS_ATOMIC_BUFFER(Name, T) \
    BINDLESS_RW_BUFFER(Name, T) \
    bindless_declare_atomic(Add, Name, T) \
    bindless_declare_atomic(Min, Name, T) \
    bindless_declare_atomic(Max, Name, T) \
    bindless_declare_atomic(And, Name, T) \
    bindless_declare_atomic(Or, Name, T) \
    bindless_declare_atomic(Xor, Name, T) \
    bindless_declare_atomic(Exchange, Name, T) \
    T bindless_atomicCompSwap_##Name(BufferHandle handle, uint at, T expected, T value, uint site) \
        bindless_buffer_atomic(Name, T, \
            atomicCompSwap(bindless_buffer_##Name[bindless_varying(index)].items[at], expected, value))

#define bindlessLoad(Name, handle, at) bindless_read_##Name(handle, uint(at), bindless_site)
#define bindlessLength(Name, handle) bindless_count_##Name(handle, bindless_site)
#define bindlessStore(Name, handle, at, value) bindless_write_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicAdd(Name, handle, at, value) \
    bindless_atomicAdd_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicMin(Name, handle, at, value) \
    bindless_atomicMin_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicMax(Name, handle, at, value) \
    bindless_atomicMax_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicAnd(Name, handle, at, value) \
    bindless_atomicAnd_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicOr(Name, handle, at, value) \
    bindless_atomicOr_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicXor(Name, handle, at, value) \
    bindless_atomicXor_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicExchange(Name, handle, at, value) \
    bindless_atomicExchange_##Name(handle, uint(at), value, bindless_site)
#define bindlessAtomicCompSwap(Name, handle, at, expected, value) \
    bindless_atomicCompSwap_##Name(handle, uint(at), expected, value, bindless_site)

// One std140 T in a uniform buffer: bindlessUniform(Name, handle).member
#define BINDLESS_UNIFORM_BUFFER(Name, T) \
    layout(set = 0, binding = BINDLESS_BINDING_UNIFORM_BUFFERS, std140) \
    uniform BindlessUniform##Name { T value; } bindless_uniform_##Name[];
#define bindlessUniform(Name, handle) \
    bindless_element(bindless_uniform_##Name, UniformBuffer, handle).value

// A type for the 16-byte aligned device address of an array of T: pointer.items[at].
// An address has no slot, so checked mode cannot see it.
#define BINDLESS_POINTER(Name, T) \
    layout(buffer_reference, std430, buffer_reference_align = 16) buffer Name { T items[]; };

#ifdef BINDLESS_ACCELERATION_STRUCTURES
layout(set = 0, binding = BINDLESS_BINDING_ACCELERATION_STRUCTURES)
uniform accelerationStructureEXT bindless_AccelerationStructure[];
#define bindlessAccelerationStructure(handle) \
    bindless_element(bindless_AccelerationStructure, AccelerationStructure, handle)
#endif
