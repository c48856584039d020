// Typed buffers, by slot and by device address, and acceleration structures.

// A bad handle, or in checked mode a bad element, reads element 0 of the zeroed placeholder.
// Every slot that holds the placeholder has size 0 and takes no writes, so that it stays zeroed.
//
// SwiftShader crashes on length() of a non-uniformly indexed buffer. So a count is the byte size
// that the heap keeps, over T's stride: the part of the placeholder that one T takes.
#define bindless_declare_buffer(Name, T, qualifiers) \
    layout(set = 0, binding = BINDLESS_BINDING_STORAGE_BUFFERS, std430) \
    qualifiers buffer BindlessBuffer##Name { T items[]; } bindless_buffer_##Name[]; \
    layout(set = 0, binding = BINDLESS_BINDING_STORAGE_BUFFERS, std430) \
    readonly buffer BindlessZeros##Name { T first[1]; uint rest[]; } bindless_zeros_##Name; \
    uint bindless_count_##Name(uint index) { \
        uint stride = BINDLESS_PLACEHOLDER_BYTES - 4u * uint(bindless_zeros_##Name.rest.length()); \
        return bindless_data.slots[index].x / stride; \
    } \
    bool bindless_has_##Name(BufferHandle handle, uint index, uint at) { \
        bool usable = bindless_data.slots[index].x != 0u; \
        if (BINDLESS_CHECK_LEVEL != 0u) { \
            uint count = bindless_count_##Name(index); \
            if (usable && at >= count) { \
                bindless_record(BINDLESS_FAULT_ELEMENT, BINDLESS_TYPE_BUFFER, handle.bits, at, count); \
                usable = false; \
            } \
        } \
        return usable; \
    } \
    T bindless_read_##Name(BufferHandle handle, uint at) { \
        uint index = bindlessIndexBuffer(handle); \
        if (BINDLESS_CHECK_LEVEL != 0u) { \
            if (!bindless_has_##Name(handle, index, at)) return bindless_zeros_##Name.first[0]; \
        } \
        return bindless_buffer_##Name[bindless_varying(index)].items[min(at, bindless_data.slots[index].x)]; \
    }

// An array of T that the shader only reads: bindlessLoad and bindlessLength.
#define BINDLESS_BUFFER(Name, T) bindless_declare_buffer(Name, T, readonly)

// Adds bindlessStore.
#define BINDLESS_RW_BUFFER(Name, T) \
    bindless_declare_buffer(Name, T, bindless_aliased) \
    void bindless_write_##Name(BufferHandle handle, uint at, T value) { \
        uint index = bindlessIndexBuffer(handle); \
        if (!bindless_has_##Name(handle, index, at)) return; \
        bindless_buffer_##Name[bindless_varying(index)].items[at] = value; \
    }

#define bindless_declare_atomic(Op, Name, T) \
    T bindless_atomic##Op##_##Name(BufferHandle handle, uint at, T value) { \
        uint index = bindlessIndexBuffer(handle); \
        if (!bindless_has_##Name(handle, index, at)) return T(0); \
        return atomic##Op(bindless_buffer_##Name[bindless_varying(index)].items[at], value); \
    }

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
    T bindless_atomicCompSwap_##Name(BufferHandle handle, uint at, T expected, T value) { \
        uint index = bindlessIndexBuffer(handle); \
        if (!bindless_has_##Name(handle, index, at)) return T(0); \
        return atomicCompSwap(bindless_buffer_##Name[bindless_varying(index)].items[at], expected, value); \
    }

#define bindlessLoad(Name, handle, at) bindless_read_##Name(handle, uint(at))
#define bindlessLength(Name, handle) bindless_count_##Name(bindlessIndexBuffer(handle))
#define bindlessStore(Name, handle, at, value) bindless_write_##Name(handle, uint(at), value)
#define bindlessAtomicAdd(Name, handle, at, value) bindless_atomicAdd_##Name(handle, uint(at), value)
#define bindlessAtomicMin(Name, handle, at, value) bindless_atomicMin_##Name(handle, uint(at), value)
#define bindlessAtomicMax(Name, handle, at, value) bindless_atomicMax_##Name(handle, uint(at), value)
#define bindlessAtomicAnd(Name, handle, at, value) bindless_atomicAnd_##Name(handle, uint(at), value)
#define bindlessAtomicOr(Name, handle, at, value) bindless_atomicOr_##Name(handle, uint(at), value)
#define bindlessAtomicXor(Name, handle, at, value) bindless_atomicXor_##Name(handle, uint(at), value)
#define bindlessAtomicExchange(Name, handle, at, value) \
    bindless_atomicExchange_##Name(handle, uint(at), value)
#define bindlessAtomicCompSwap(Name, handle, at, expected, value) \
    bindless_atomicCompSwap_##Name(handle, uint(at), expected, value)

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
