#include "lanes.h"

struct Joint { uint key; uint3 position; int count; uint bones[3]; }
struct Corner { uint3 position; uint id; uint3 normal; }
struct Tally { uint count; int lowest; }

uint act(uint operation, BufferHandle it, uint other, uint at, uint value) {
    let joints = it.rwView<Joint>();
    let others = BufferHandle(other).rwView<Joint>();
    let corners = it.view<Corner, ScalarDataLayout>();
    let listed = it.headedView<Tally, uint4>();
    var block = listed.raw;
    uint old = 0;
    int counted = 0;
    switch (operation) {
    case 0: return joints[at].position.z;
    case 1: return joints[at].bones[value % 3];
    case 2: if (joints.canWrite(at)) joints.raw[at].position.y = value; break;
    case 3: if (joints.canWrite(at)) InterlockedAdd(joints.raw[at].count, int(value), counted); return counted;
    case 4: if (joints.canWrite(at)) InterlockedCompareExchange(joints.raw[at].key, other, value, old); break;
    case 5: if (joints.canWrite(at)) joints.raw[at].bones[others[1].key % 3] = others[0].key; break;
    case 6: if (joints.canWrite(at)) InterlockedExchange(joints.raw[at].key, others[1].key, old); break;
    case 7: return corners[at].normal.z;
    case 8: return corners.length();
    case 9: return listed.header().lowest;
    case 10: if (listed.canWriteHeader()) block.header.lowest = int(value); break;
    case 11: if (listed.canWriteHeader()) InterlockedCompareExchange(block.header.count, other, value, old); break;
    case 12: return listed.length();
    case 13: return listed[at].w;
    case 14:
        if (listed.canWriteHeader()) InterlockedAdd(block.header.count, 1, old);
        listed.store(old, value);
        return 0;
    }
    return old;
}

uint4 probe(uint operation, uint4 lane) {
    let it = BufferHandle(lane.x);
    if (operation < 15) return uint4(act(operation, it, lane.y, lane.z, lane.w), 0, 0, 0);
    let mail = it.coherentView<uint>();
    mail.store(lane.z, lane.w);
    DeviceMemoryBarrierWithGroupSync();
    return uint4(mail[lane.z ^ 1], 0, 0, 0);
}
