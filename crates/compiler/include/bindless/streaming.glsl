// Streamed textures: a handle that never changes, looked up in the current frame's table.

// An entry is the streamed handle that owns it, and the texture to show.
BINDLESS_BUFFER(BindlessStreamTable, uvec2)

Texture2DHandle bindlessStreamed(BufferHandle table, StreamedTextureHandle handle) {
    uint at = handle.bits & BINDLESS_INDEX_MASK;
    uvec2 entry = uvec2(0u);
    if (at < bindlessLength(BindlessStreamTable, table)) {
        entry = bindlessLoad(BindlessStreamTable, table, at);
    }
    if (entry.x == handle.bits) return Texture2DHandle(entry.y);
    if (handle.bits != 0u) bindless_record(BINDLESS_FAULT_STREAMED, 0u, handle.bits, 0u, 0u);
    return Texture2DHandle(0u);
}
