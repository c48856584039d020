// Reads one texel for each probe. Neighbouring lanes use different textures.
#version 460
#include <bindless.glsl>

struct Probe {
    ivec3 at;     // for a cube, a direction
    int mip;
    uint bits;
    uint shape;   // 0: 2D, 1: array, 2: cube, 3: 3D, 4: depth, 5: unsigned, 6: signed, 7: streamed
};
BINDLESS_BUFFER(Probes, Probe)
BINDLESS_RW_BUFFER(Texels, vec4)

layout(local_size_x = 64) in;
layout(push_constant) uniform ProbePush {
    BufferHandle probes;
    BufferHandle texels;
    BufferHandle table;
    SamplerHandle nearest;
};

vec4 read(Probe p) {
    switch (p.shape) {
    case 0: return texelFetch(bindlessTexture2D(Texture2DHandle(p.bits)), p.at.xy, p.mip);
    case 1: return texelFetch(bindlessTexture2DArray(Texture2DArrayHandle(p.bits)), p.at, p.mip);
    case 2: return textureLod(bindlessSamplerCube(TextureCubeHandle(p.bits), nearest), vec3(p.at), p.mip);
    case 3: return texelFetch(bindlessTexture3D(Texture3DHandle(p.bits)), p.at, p.mip);
    case 4: return texelFetch(bindlessDepthTexture2D(DepthTexture2DHandle(p.bits)), p.at.xy, p.mip);
    case 5: return vec4(texelFetch(bindlessUTexture2D(UTexture2DHandle(p.bits)), p.at.xy, p.mip));
    case 6: return vec4(texelFetch(bindlessITexture2D(ITexture2DHandle(p.bits)), p.at.xy, p.mip));
    }
    Texture2DHandle version = bindlessStreamed(table, StreamedTextureHandle(p.bits));
    return texelFetch(bindlessTexture2D(version), p.at.xy, p.mip);
}

void main() {
    uint lane = gl_GlobalInvocationID.x;
    if (lane < bindlessLength(Probes, probes)) {
        bindlessStore(Texels, texels, lane, read(bindlessLoad(Probes, probes, lane)));
    }
}
