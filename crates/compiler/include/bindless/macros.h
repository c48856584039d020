// What the parts of bindless.slang share, since macros do not cross an import.
#include "constants.glsl"

// An accessor is inlined, and passes this straight to a function whose name starts with bindless_.
// The build replaces it there with the caller's file and line. As it is, it names neither.
#define bindless_site 0xff0000b1u

#ifdef BINDLESS_INFER_NONUNIFORM
#define bindless_element(array, index) bindless_##array[index]
#else
#define bindless_element(array, index) bindless_##array[NonUniformResourceIndex(index)]
#endif

// The eight atomics of a type that has bindless_atomic<op>(place, at, expected, value).
#define bindless_declare_atomic(Op, op, Coord, T, place) \
    [ForceInline] public T atomic##Op(Coord at, T value) { return bindless_atomic<op>(place, at, value, value); }
#define bindless_declare_atomic_methods(Coord, T, place) \
    bindless_declare_atomic(Add, 0, Coord, T, place) \
    bindless_declare_atomic(Min, 1, Coord, T, place) \
    bindless_declare_atomic(Max, 2, Coord, T, place) \
    bindless_declare_atomic(And, 3, Coord, T, place) \
    bindless_declare_atomic(Or, 4, Coord, T, place) \
    bindless_declare_atomic(Xor, 5, Coord, T, place) \
    bindless_declare_atomic(Exchange, 6, Coord, T, place) \
    [ForceInline] public T atomicCompSwap(Coord at, T expected, T value) { return bindless_atomic<7>(place, at, expected, value); }
#define bindless_interlocked(op, target, expected, value, old) \
    if (op == 0) InterlockedAdd(target, value, old); \
    if (op == 1) InterlockedMin(target, value, old); \
    if (op == 2) InterlockedMax(target, value, old); \
    if (op == 3) InterlockedAnd(target, value, old); \
    if (op == 4) InterlockedOr(target, value, old); \
    if (op == 5) InterlockedXor(target, value, old); \
    if (op == 6) InterlockedExchange(target, value, old); \
    if (op == 7) InterlockedCompareExchange(target, expected, value, old);
