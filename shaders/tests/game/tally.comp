// Each workgroup adds to one sum.
#version 460
#include <bindless.glsl>

layout(constant_id = 0) const uint STEP = 1u;
layout(constant_id = 1) const bool IS_DOUBLED = false;
BINDLESS_ATOMIC_BUFFER(Sums, uint)
layout(push_constant) uniform TallyPush { BufferHandle sums; uint at; };

void main() { bindlessAtomicAdd(Sums, sums, at, IS_DOUBLED ? 2u * STEP : STEP); }
