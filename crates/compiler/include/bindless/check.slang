// From a handle to an index that is safe to use, with checked mode's records, as in check.glsl.
// A `select` chooses without the branch that `?:` takes.
module check;
import bindless.data;
#include "macros.h"

// A descriptor and an element of it. Unless it is `usable`, a write must be dropped.
public struct BindlessPlace {
    public uint slot, at;
    public bool usable;
}

uint2 bindless_frames_table() {
    uint words = BINDLESS_FAULT_BANKS * BINDLESS_FAULT_BANK_WORDS + bindless_frame % BINDLESS_FAULT_BANKS * BINDLESS_TABLE_WORDS;
    uint low = bindless_head(BINDLESS_WORD_BANKS) + 4 * words;
    return uint2(low, bindless_head(BINDLESS_WORD_BANKS + 1) + uint(low < 4 * words));
}

static uint2 bindless_faults = bindless_frames_table();
static uint bindless_author = bindless_frame << BINDLESS_FRAME_SHIFT | bindless_pipeline;

// Slang's own pointer arithmetic would need 64-bit integers.
void bindless_note(uint record, uint word, uint value) {
    uint2 table = bindless_faults;
    uint device = 1, relaxed = 0;
    spirv_asm {
        %table: $$uint* = OpBitcast $table;
        %record: $$uint* = OpPtrAccessChain %table $record;
        %word: $$uint* = OpPtrAccessChain %record $word;
        OpAtomicStore %word $device $relaxed $value
    };
}

public bool bindless_is_fault(uint bits, bool passed) {
    return select(passed, 0u, bits & select(BINDLESS_CHECK_LEVEL == 2, ~0u, 0u)) != 0;
}

// The records follow the flag that the table is in use.
static const uint FIRST = BINDLESS_FAULT_WORDS;

public uint bindless_record(uint site, uint type, uint bits, uint2 state) {
    site = site & ~0xffu | type;
    uint salt = bindless_pipeline * BINDLESS_HASH_AUTHOR + site * BINDLESS_HASH_SITE;
    uint record = (bits * BINDLESS_HASH_HANDLE + salt >> BINDLESS_HASH_SHIFT) * BINDLESS_FAULT_WORDS;
    bindless_note(0, 0, bindless_author);
    bindless_note(record, FIRST, bindless_author);
    bindless_note(record, FIRST + 1, site);
    bindless_note(record, FIRST + 2, bits);
    bindless_note(record, FIRST + 3, state.x);
    bindless_note(record, FIRST + 4, state.y);
    return record;
}

bool bindless_is_current(uint bits, uint type, uint2 state) {
    return select(bindless_frame > state.y, 0u, state.x) == (bits & ~BINDLESS_INDEX_MASK | type + 1);
}

public bool bindless_check(uint bits, uint type, uint entry, uint site) {
    uint2 state = bindless_entry(entry);
    bool passed = bindless_is_current(bits, type, state);
    if (bindless_is_fault(bits, passed)) bindless_record(site, type, bits, state);
    return passed;
}

public bool bindless_check_element(uint bits, uint type, uint entry, uint at, uint count, uint site) {
    uint2 state = bindless_entry(entry);
    bool passed = at < select(bindless_is_current(bits, type, state), count, 0u);
    if (bindless_is_fault(bits, passed)) {
        uint record = bindless_record(site, type, bits, state);
        bindless_note(record, FIRST + 5, at);
        bindless_note(record, FIRST + 6, count);
    }
    return passed;
}

uint bindless_view(uint type) {
    return select(type < BINDLESS_TYPE_MORE_TEXTURES, type % 16, type - BINDLESS_TYPE_MORE_TEXTURES + 16);
}

// `accepted` is the type that checked mode asks for. It may be undefined in inactive lanes, whose
// descriptors SwiftShader also loads.
public BindlessPlace bindless_resolve(uint bits, uint type, uint accepted, uint reserved, BindlessArray array, uint site) {
    uint view = bindless_view(type);
    uint placeholder = select(view >= reserved, view - reserved + array.length, view);
    uint index = bits & BINDLESS_INDEX_MASK;
    bool usable = select(bindless_guards, index - reserved < array.length - reserved, true);
    index = select(usable, index, placeholder);
    bool passed = true;
    if (BINDLESS_CHECK_LEVEL != 0) usable = passed = bindless_check(bits, accepted, array.states + index, site);
    return { select(passed, index, placeholder), 0, usable };
}

uint bindless_texel_slot(uint bits, BindlessArray array) {
    uint index = bits & BINDLESS_INDEX_MASK;
    return select(select(bindless_guards, index >= array.length, false), 0u, index);
}

public BindlessPlace bindless_locate_texel(uint bits, uint type, BindlessArray array, uint at, uint site) {
    uint index = bindless_texel_slot(bits, array), count = bindless_entry(array.sizes + index).x;
    bool usable = select(bindless_guards, at < count, true);
    if (BINDLESS_CHECK_LEVEL != 0) usable = bindless_check_element(bits, type, array.states + index, at, count, site);
    return { select(usable, index, bindless_view(type)), select(usable, at, 0u), usable };
}

public uint bindless_count_texels(uint bits, uint type, BindlessArray array, uint site) {
    uint index = bindless_texel_slot(bits, array), count = bindless_entry(array.sizes + index).x;
    if (BINDLESS_CHECK_LEVEL != 0) count = select(bindless_check(bits, type, array.states + index, site), count, 0u);
    return count;
}

// The array has one more slot than its length, which is always empty. Zero wraps round to it too.
public uint bindless_buffer_slot(uint bits) {
    uint skip = uint(bindless_guards), span = select(bindless_guards, bindless_facts_storage_buffers.length - 1, ~0u);
    return min(bits - skip & BINDLESS_INDEX_MASK, span) + skip;
}
