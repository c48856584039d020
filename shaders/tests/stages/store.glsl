// The vertex and the fragment stage each change a word of their own.
#include <bindless.glsl>

BINDLESS_ATOMIC_BUFFER(Counts, uint)
layout(push_constant) uniform StorePush { BufferHandle counts; };
