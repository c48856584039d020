// Two versions of one shader, for hot reload.
#include <bindless.glsl>

BINDLESS_RW_BUFFER(Numbers, uint)
layout(push_constant) uniform NumberPush { BufferHandle numbers; };

void main() { bindlessStore(Numbers, numbers, 0, NUMBER); }
