#version 460
// A lane is a buffer, a second operand, an element and a value.
#include "../heap/lanes.glsl"

// 12 words: at 0, 4, 7 and 8.
struct Joint { uint key; uvec3 position; int count; uint bones[3]; };
BINDLESS_RW_BUFFER(Joints, Joint)
// 7 words, without padding.
struct Corner { uvec3 position; uint id; uvec3 normal; };
BINDLESS_BLOCK(Corners, Corner, scalar, readonly)
// The array starts at word 4.
struct Tally { uint count; int lowest; };
BINDLESS_HEADED_BLOCK(Listed, Tally, uvec4, std430, readwrite)
BINDLESS_BLOCK(Mail, uint, std430, coherent)

uint act(uint operation, BufferHandle it, uint other, uint at, uint value) {
    switch (operation) {
    case 0u: return bindlessLoadMember(Joints, it, at, position.z);
    case 1u: return bindlessLoadMember(Joints, it, at, bones[value % 3u]);
    case 2u: bindlessStoreMember(Joints, it, at, position.y, value); return 0u;
    case 3u: return bindlessAtomicMember(Add, Joints, it, at, count, int(value));
    case 4u: return bindlessCompSwapMember(Joints, it, at, key, other, value);
    case 5u: // Accessors within accessors.
        bindlessStoreMember(Joints, it, at, bones[bindlessLoadMember(Joints, BufferHandle(other), 1, key) % 3u],
                            bindlessLoadMember(Joints, BufferHandle(other), 0, key));
        return 0u;
    case 6u: return bindlessAtomicMember(Exchange, Joints, it, at, key, bindlessLoadMember(Joints, BufferHandle(other), 1, key));
    case 7u: return bindlessLoad(Corners, it, at).normal.z;
    case 8u: return bindlessLength(Corners, it);
    case 9u: return bindlessLoadHeader(Listed, it, lowest);
    case 10u: bindlessStoreHeader(Listed, it, lowest, int(value)); return 0u;
    case 11u: return bindlessCompSwapHeader(Listed, it, count, other, value);
    case 12u: return bindlessLength(Listed, it);
    case 13u: return bindlessLoadMember(Listed, it, at, w);
    case 14u: bindlessStore(Listed, it, bindlessAtomicHeader(Add, Listed, it, count, 1u), uvec4(value)); return 0u;
    }
    return ~0u;
}

uvec4 probe(uint operation, uvec4 lane) {
    BufferHandle it = BufferHandle(lane.x);
    if (operation < 15u) return uvec4(act(operation, it, lane.y, lane.z, lane.w), 0, 0, 0);
    // Whole workgroups pass a word to a neighbour.
    bindlessStore(Mail, it, lane.z, lane.w);
    memoryBarrierBuffer();
    barrier();
    return uvec4(bindlessLoad(Mail, it, lane.z ^ 1u), 0, 0, 0);
}
