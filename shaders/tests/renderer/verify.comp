// Counts the texels that were read, and those that were not what the CPU expected.
#version 460
#include <bindless.glsl>

struct Expected {
    Texture2DHandle image;
    uint texel;
};
BINDLESS_BUFFER(AllExpected, Expected)
BINDLESS_ATOMIC_BUFFER(Counts, uint)

layout(local_size_x = 64) in;
layout(push_constant) uniform VerifyPush { BufferHandle expected; BufferHandle counts; };

void main() {
    if (gl_GlobalInvocationID.x >= bindlessLength(AllExpected, expected)) return;
    Expected it = bindlessLoad(AllExpected, expected, gl_GlobalInvocationID.x);
    uint texel = packUnorm4x8(texelFetch(bindlessTexture2D(it.image), ivec2(0), 0));
    bindlessAtomicAdd(Counts, counts, texel == it.texel ? 0 : 1, 1u);
}
