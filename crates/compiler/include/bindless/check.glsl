// From a handle to an index that is safe to use, with checked mode's tests and fault records.

// The heap sets these when it prepares a pipeline, so the driver removes what is off.
// 0: unchecked. 1: checked, in a stage that may not write memory. 2: checked and recorded.
layout(constant_id = BINDLESS_ID_CHECK_LEVEL) const uint BINDLESS_CHECK_LEVEL = 0u;
layout(constant_id = BINDLESS_ID_PIPELINE) const uint bindless_pipeline = 0u;

layout(buffer_reference, std430, buffer_reference_align = 4) buffer BindlessFaults {
    uint words[];
};

layout(set = 0, binding = BINDLESS_BINDING_DATA, std430) readonly buffer BindlessHeapData {
    uint version;
    uint started_frame;   // written on the GPU's timeline
    uint oldest_frame;    // the first unfinished frame, for engines that record no frame starts
    uint unused;
    uvec2 faults;         // an address, so that unchecked stages declare nothing writable
    uint lengths[8];
    uint first_slot[8];
    // First each storage buffer's size in bytes. Then, in checked mode and from `first_slot` on,
    // each slot's generation and type, and the last frame that may read it.
    uvec2 slots[];
} bindless_data;

// A length of 0 means that the pipeline was not prepared by the heap.
#define bindless_declare_length(Kind, binding, id) \
    layout(constant_id = id) const uint bindless_known_length_##Kind = 0u; \
    uint bindless_length_##Kind() { \
        if (bindless_known_length_##Kind != 0u) return bindless_known_length_##Kind; \
        return bindless_data.lengths[binding]; \
    }
BINDLESS_FOR_EACH_KIND(bindless_declare_length)

uint bindless_frame() { return max(bindless_data.started_frame, bindless_data.oldest_frame); }

// Each distinct fault takes one record of the frame's bank, however many lanes commit it.
void bindless_record(uint reason, uint type, uint bits, uint found, uint limit) {
    if (BINDLESS_CHECK_LEVEL != 2u) return;
    BindlessFaults faults = BindlessFaults(bindless_data.faults);
    uint frame = bindless_frame();
    uint bank = (frame % BINDLESS_FAULT_BANKS) * BINDLESS_FAULT_BANK_WORDS;
    uint key = bits * 0x9e3779b1u + (bindless_pipeline << 11 | type << 3 | reason) * 0x85ebca6bu;
    key = max(key ^ key >> 15, 1u);
    // Every access inlines this, so an unrolled loop would multiply the driver's compile time.
    uint at, owner, probe = 0u;
    [[dont_unroll]] do {
        at = bank + (1u + (key + probe) % BINDLESS_FAULT_RECORDS) * BINDLESS_FAULT_WORDS;
        owner = atomicCompSwap(faults.words[at], 0u, key);
    } while (owner != 0u && owner != key && ++probe < 8u);
    if (owner == 0u) {
        faults.words[at + 1u] = type;
        faults.words[at + 2u] = bits;
        faults.words[at + 3u] = frame;
        faults.words[at + 4u] = bindless_pipeline;
        faults.words[at + 5u] = found;
        faults.words[at + 6u] = limit;
        faults.words[at + 7u] = reason;
    } else if (owner != key) {
        faults.words[bank] = 1u;
    }
}

bool bindless_check(uint bits, uint type, bool in_range, uint length) {
    uint reason = BINDLESS_FAULT_OUT_OF_RANGE;
    uvec2 slot = uvec2(0u, length);
    if (in_range) {
        uint first = bindless_data.first_slot[type >> BINDLESS_VIEW_BITS];
        slot = bindless_data.slots[first + (bits & BINDLESS_INDEX_MASK)];
        if (slot.x == 0u) reason = BINDLESS_FAULT_UNWRITTEN;
        else if ((slot.x ^ bits) > BINDLESS_INDEX_MASK) reason = BINDLESS_FAULT_STALE;
        else if (bindless_frame() > slot.y) reason = BINDLESS_FAULT_STALE;
        else if ((slot.x & BINDLESS_INDEX_MASK) != type + 1u) reason = BINDLESS_FAULT_WRONG_TYPE;
        else reason = 0u;
    }
    if (reason != 0u) bindless_record(reason, type, bits, slot.x, slot.y);
    return reason == 0u;
}

// The first `reserved` slots hold one placeholder for each view type.
uint bindless_resolve(uint bits, uint type, uint reserved, uint length) {
    uint index = bits & BINDLESS_INDEX_MASK;
    bool in_range = index - reserved < length - reserved, passed = true;
    if (BINDLESS_CHECK_LEVEL != 0u) {
        if (bits != 0u) passed = bindless_check(bits, type, in_range, length);
    }
    // `passed` is undefined in inactive lanes, whose descriptors SwiftShader also loads.
    return in_range && passed ? index : type & ((1u << BINDLESS_VIEW_BITS) - 1u);
}

// bindlessIndexTexture2D(handle) and so on: the index for an array that you declare yourself.
// bindlessAt(first, n): the nth handle of a contiguous range.
#define bindless_declare_handle(Name, Kind, type, reserved) \
    uint bindlessIndex##Name(Name##Handle handle) { \
        return bindless_resolve(handle.bits, type, reserved, bindless_length_##Kind()); \
    } \
    Name##Handle bindlessAt(Name##Handle first, uint n) { return Name##Handle(first.bits + n); }
BINDLESS_FOR_EACH_TYPE(bindless_declare_handle)

#define bindless_element(array, Name, handle) array[bindless_varying(bindlessIndex##Name(handle))]
