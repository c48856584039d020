#include "lanes.h"

struct Three { uint a, b, c; }
struct Eleven { uint words[11]; }

#define INTEGER(T) { \
    let it = handle.rwView<T>(); \
    switch (action) { \
    case 0: return it[lane.z]; \
    case 1: it.store(lane.z, T(lane.w)); return 0; \
    case 2: return it.length(); \
    INTEGER_ATOMICS(it, lane.z, T) \
    } \
    break; }

uint act(uint type, uint action, uint4 lane) {
    let handle = BufferHandle(lane.x);
    switch (type) {
    case 0: INTEGER(uint)
    case 1: INTEGER(int)
    case 2:
        if (action == 1) handle.rwView<Three>().store(lane.z, Three(1, 2, lane.w));
        return action == 2 ? handle.rwView<Three>().length() : handle.rwView<Three>()[lane.z].c;
    case 3: return action == 2 ? handle.view<uint3>().length() : handle.view<uint3>()[lane.z].z;
    case 4: return action == 2 ? handle.view<Eleven>().length() : handle.view<Eleven>()[lane.z].words[2];
    case 5: return *element<uint>(lane.xy, 3 * lane.z + 2);
    }
    return ~0u;
}

uint4 probe(uint operation, uint4 lane) { return uint4(act(operation / 16, operation % 16, lane), 0, 0, 0); }
