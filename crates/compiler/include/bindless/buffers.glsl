// Typed buffers, by slot and by device address, and acceleration structures.

// The array has one more slot than its length, which is always empty. Zero wraps round to it too.
uint bindless_buffer_skip = uint(bindless_guarded);
uint bindless_buffer_span = mix(~0u, bindless_length_storage_buffers - 1u, bindless_guarded);
uint bindless_buffer_index(uint bits) {
    return min(bits - bindless_buffer_skip & BINDLESS_INDEX_MASK, bindless_buffer_span) + bindless_buffer_skip;
}

// Unless an empty slot is harmless, each access asks the heap for the buffer's size.
bool bindless_consults = bindless_harmless_bytes == 0u;
bool bindless_discards = mix(bindless_guarded, false, bindless_consults);
uvec2 bindless_null = uvec2(0u);

// Lengths come from the heap: asked of a varying buffer, lavapipe answers wrongly and SwiftShader
// crashes. GLSL has no sizeof, so offsets are addresses in a null buffer. 124 is OpBitcast.
#define bindless_declare_buffer(Block, Name, T, rules, qualifiers, header) \
    layout(set = 0, binding = BINDLESS_BINDING_STORAGE_BUFFERS, rules) \
    qualifiers buffer Block { header T items[]; } bindless_buffer_##Name[]; \
    layout(buffer_reference, rules) buffer BindlessStride##Name { header T items[]; }; \
    spirv_instruction(id = 124) uvec2 bindless_address_##Name(spirv_by_reference T item); \
    uint bindless_start_##Name = bindless_address_##Name(BindlessStride##Name(bindless_null).items[0]).x; \
    uint bindless_stride_##Name = \
        bindless_address_##Name(BindlessStride##Name(bindless_null).items[1]).x - bindless_start_##Name; \
    uint bindless_fit_##Name(uint size) { \
        return (max(size, bindless_start_##Name) - bindless_start_##Name) / bindless_stride_##Name; \
    } \
    uint bindless_last_##Name = \
        mix(bindless_fit_##Name(bindless_harmless_bytes) - 1u, ~0u, bindless_harmless_bytes + 1u < 2u); \
    const T bindless_zero_##Name = {}; \
    uint bindless_elements_##Name(uint index) { return bindless_fit_##Name(bindless_data.slots[index].x); } \
    uint bindless_count_##Name(BufferHandle handle, uint site) { \
        uint index = bindless_buffer_index(handle.bits), count = bindless_elements_##Name(index); \
        if (bindless_checks) \
            count = bindless_check_count(handle.bits, BINDLESS_TYPE_BUFFER, bindless_states_storage_buffers + index, count, site); \
        return count; \
    } \
    bool bindless_reach_##Name(uint bits, uint index, inout uint at, bool writes, uint site) { \
        bool usable = true; \
        uint last = bindless_last_##Name; \
        if (bindless_consults) { \
            uint size = bindless_data.slots[index].x; \
            if (writes) usable = size != 0u; \
            else last = mix(size, ~0u, bindless_checks); \
            if (bindless_checks) usable = bindless_check_element(bits, BINDLESS_TYPE_BUFFER, \
                bindless_states_storage_buffers + index, at, bindless_fit_##Name(size), site); \
        } \
        at = min(at, last); \
        return usable; \
    } \
    T bindless_read_##Name(BufferHandle handle, uint at, uint site) { \
        uint index = bindless_buffer_index(handle.bits); \
        T item = bindless_zero_##Name; \
        if (bindless_reach_##Name(handle.bits, index, at, false, site)) \
            item = bindless_buffer_##Name[bindless_varying(index)].items[at]; \
        return item; \
    } \
    bindless_declare_seek(Name, T)

// Only a macro can pass an element to any atomic function. So a call leaves it these, and each is
// read before any other accessor can run.
uint bindless_slot, bindless_at;
#define bindless_sought(Name) bindless_buffer_##Name[bindless_varying(bindless_slot)]

#define bindless_writes_readonly(Name, T)
#define bindless_writes_coherent(Name, T) bindless_writes_readwrite(Name, T)
#define bindless_writes_readwrite(Name, T) \
    void bindless_write_##Name(BufferHandle handle, uint at, T value, uint site) { \
        uint index = bindless_buffer_index(handle.bits); \
        if (bindless_reach_##Name(handle.bits, index, at, true, site)) \
            bindless_buffer_##Name[bindless_varying(index)].items[at] = value; \
    } \
    T bindless_value_##Name, bindless_expected_##Name; \
    bool bindless_aim_##Name(BufferHandle handle, uint at, T expected, T value, uint site) { \
        bindless_slot = bindless_buffer_index(handle.bits); \
        bool usable = bindless_reach_##Name(handle.bits, bindless_slot, at, true, site); \
        bindless_at = at; \
        bindless_expected_##Name = expected; \
        bindless_value_##Name = value; \
        return usable; \
    } \
    T bindless_settle_##Name(T old) { \
        bool discarded = mix(false, bindless_elements_##Name(bindless_slot) == 0u, bindless_discards); \
        return discarded ? bindless_zero_##Name : old; \
    }
#define bindless_qualifiers_readonly readonly
#define bindless_qualifiers_readwrite bindless_aliased
#define bindless_qualifiers_coherent bindless_aliased coherent

// An array of T. `rules` is std430 or scalar, and `access` is readonly, readwrite or coherent.
#define BINDLESS_BLOCK(Name, T, rules, access) \
    bindless_declare_buffer(BindlessBuffer##Name, Name, T, rules, bindless_qualifiers_##access, bindless_nothing) \
    bindless_writes_##access(Name, T)
#define bindless_nothing

// The struct Header, then an array of T. The generated Rust has it as Name##Block.
#define BINDLESS_HEADED_BLOCK(Name, Header, T, rules, access) \
    bindless_declare_buffer(Name##Block, Name, T, rules, bindless_qualifiers_##access, Header header;) \
    bindless_writes_##access(Name, T) \
    Header bindless_no_header_##Name() { Header header = {}; return header; }

#define BINDLESS_BUFFER(Name, T) BINDLESS_BLOCK(Name, T, std430, readonly)
#define BINDLESS_RW_BUFFER(Name, T) BINDLESS_BLOCK(Name, T, std430, readwrite)
#define BINDLESS_ATOMIC_BUFFER(Name, T) BINDLESS_RW_BUFFER(Name, T)

#define bindlessLoad(Name, handle, at) bindless_read_##Name(handle, uint(at), bindless_site)
#define bindlessLength(Name, handle) bindless_count_##Name(handle, bindless_site)
#define bindlessStore(Name, handle, at, value) bindless_write_##Name(handle, uint(at), value, bindless_site)

// Atomics return 0 for a bad handle. Vulkan does not say what one that it discards returns.
#define bindless_atomic(Op, Name, handle, at, value) bindless_settle_##Name( \
    bindless_aim_##Name(handle, uint(at), bindless_zero_##Name, value, bindless_site) \
        ? atomic##Op(bindless_sought(Name).items[bindless_at], bindless_value_##Name) : bindless_zero_##Name)
#define bindlessAtomicAdd(Name, handle, at, value) bindless_atomic(Add, Name, handle, at, value)
#define bindlessAtomicMin(Name, handle, at, value) bindless_atomic(Min, Name, handle, at, value)
#define bindlessAtomicMax(Name, handle, at, value) bindless_atomic(Max, Name, handle, at, value)
#define bindlessAtomicAnd(Name, handle, at, value) bindless_atomic(And, Name, handle, at, value)
#define bindlessAtomicOr(Name, handle, at, value) bindless_atomic(Or, Name, handle, at, value)
#define bindlessAtomicXor(Name, handle, at, value) bindless_atomic(Xor, Name, handle, at, value)
#define bindlessAtomicExchange(Name, handle, at, value) bindless_atomic(Exchange, Name, handle, at, value)
#define bindlessAtomicCompSwap(Name, handle, at, expected, value) bindless_settle_##Name( \
    bindless_aim_##Name(handle, uint(at), expected, value, bindless_site) \
        ? atomicCompSwap(bindless_sought(Name).items[bindless_at], bindless_expected_##Name, bindless_value_##Name) \
        : bindless_zero_##Name)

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
