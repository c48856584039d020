// Streamed textures: a handle that never changes, looked up in the current frame's table.

// An entry is the streamed handle that owns it, and the texture to show.
BINDLESS_BUFFER(BindlessStreamTable, uvec2)

Texture2DHandle bindless_streamed(BufferHandle table, StreamedTextureHandle handle, uint site) {
    uint at = handle.bits & BINDLESS_INDEX_MASK;
    uvec2 entry = uvec2(0u);
    if (at < bindless_count_BindlessStreamTable(table, site)) {
        uint index = bindless_buffer_index(table.bits);
        entry = bindless_buffer_BindlessStreamTable[bindless_varying(index)].items[at];
    }
    bool passed = entry.x == handle.bits;
    if (bindless_is_fault(handle.bits, passed)) {
        bindless_record(site | BINDLESS_TYPE_STREAMED, handle.bits, uvec2(0u));
    }
    return Texture2DHandle(mix(0u, entry.y, passed));
}
#define bindlessStreamed(table, handle) bindless_streamed(table, handle, bindless_site)
