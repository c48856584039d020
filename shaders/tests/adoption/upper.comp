#version 460
// Copies its push constants, of 216 bytes.
#include <bindless.glsl>

BINDLESS_RW_BUFFER(Copy, uint)
layout(push_constant) uniform EchoPush { BufferHandle copy; uint words[53]; };
layout(local_size_x = 1) in;

void main() {
    for (int at = 0; at < 53; at++) bindlessStore(Copy, copy, at, words[at]);
}
