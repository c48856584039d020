#version 460
// A lane is a texture, a sampler, a layer and a depth to compare with.
// It becomes the sampled texel, the texel fetched at (1, 0), and the width.
#include "lanes.glsl"

const vec3 FACES[6] = { { 1, 0, 0 }, { -1, 0, 0 }, { 0, 1, 0 }, { 0, -1, 0 }, { 0, 0, 1 }, { 0, 0, -1 } };

uint color(vec4 texel) { return packUnorm4x8(texel); }
uint depth(vec4 texel) { return uint(round(texel.x * 65535.0)); }
uint bytes(uvec4 texel) { return texel.x & 255u | (texel.y & 255u) << 8 | (texel.z & 255u) << 16 | texel.w << 24; }
uint bytes(ivec4 texel) { return bytes(uvec4(texel)); }

#define FLAT(Name, Sampler, word, uv, at) { \
    Name##Handle t = Name##Handle(lane.x); \
    return uvec4(word(textureLod(Sampler(t, s), uv, 0.0)), word(texelFetch(bindless##Name(t), at, 0)), \
                 textureSize(bindless##Name(t), 0).x, 0); }
#define CUBE(Name, Sampler, word, toward) { \
    Name##Handle t = Name##Handle(lane.x); \
    return uvec4(word(textureLod(Sampler(t, s), toward, 0.0)), 0, textureSize(bindless##Name(t), 0).x, 0); }
#define LINE(Name, Sampler, uv, at) { \
    Name##Handle t = Name##Handle(lane.x); \
    return uvec4(color(textureLod(Sampler(t, s), uv, 0.0)), color(texelFetch(bindless##Name(t), at, 0)), \
                 int(textureSize(bindless##Name(t), 0)), 0); }
#define MULTISAMPLED(Name, word) { \
    Name##Handle t = Name##Handle(lane.x); \
    return uvec4(word(texelFetch(bindless##Name(t), ivec2(0), 0)), word(texelFetch(bindless##Name(t), ivec2(0), 3)), \
                 textureSize(bindless##Name(t)).x, 0); }
#define COMBINED(Name, uv) return uvec4(color(textureLod(bindless##Name(Name##Handle(lane.x)), uv, 0.0)), 0, 0, 0);
#define COMPARED(sampled, uv, flat_gradient) return uvec4(textureGrad(sampled, uv, flat_gradient, flat_gradient), 0, 0, 0);

uvec4 probe(uint operation, uvec4 lane) {
    SamplerHandle s = SamplerHandle(lane.y);
    ShadowSamplerHandle shadow = ShadowSamplerHandle(lane.y);
    // Past the right edge, so that a repeating sampler reads column 0 and a clamping one column 1.
    vec2 uv = vec2(1.25, 0.25);
    vec3 layer = vec3(uv, lane.z), slice = vec3(uv, (lane.z + 0.5) / 3.0), face = FACES[lane.z % 6u];
    vec4 cube = vec4(face, lane.z / 6u);
    ivec3 at = ivec3(1, 0, lane.z);
    float reference = lane.w / 65535.0;
    switch (operation) {
    case 0u: FLAT(Texture2D, bindlessSampler2D, color, uv, at.xy)
    case 1u: FLAT(Texture2DArray, bindlessSampler2DArray, color, layer, at)
    case 2u: CUBE(TextureCube, bindlessSamplerCube, color, face)
    case 3u: CUBE(TextureCubeArray, bindlessSamplerCubeArray, color, cube)
    case 4u: FLAT(Texture3D, bindlessSampler3D, color, slice, at)
    case 5u: FLAT(UTexture2D, bindlessUSampler2D, bytes, uv, at.xy)
    case 6u: FLAT(ITexture2D, bindlessISampler2D, bytes, uv, at.xy)
    case 7u: FLAT(DepthTexture2D, bindlessDepthSampler2D, depth, uv, at.xy)
    case 8u: FLAT(DepthTexture2DArray, bindlessDepthSampler2DArray, depth, layer, at)
    case 9u: CUBE(DepthTextureCube, bindlessDepthSamplerCube, depth, face)
    case 10u: COMPARED(bindlessSampler2DShadow(DepthTexture2DHandle(lane.x), shadow), vec3(uv, reference), vec2(0))
    case 11u: COMPARED(bindlessSampler2DArrayShadow(DepthTexture2DArrayHandle(lane.x), shadow), vec4(layer, reference), vec2(0))
    case 12u: COMPARED(bindlessSamplerCubeShadow(DepthTextureCubeHandle(lane.x), shadow), vec4(face, reference), vec3(0))
    case 13u: COMBINED(Combined2D, uv)
    case 14u: COMBINED(Combined2DArray, layer)
    case 15u: COMBINED(CombinedCube, face)
    case 16u: COMBINED(Combined3D, slice)
    case 17u: COMPARED(bindlessCombined2DShadow(Combined2DShadowHandle(lane.x)), vec3(uv, reference), vec2(0))
    case 18u: LINE(Texture1D, bindlessSampler1D, uv.x, at.x)
    case 19u: LINE(Texture1DArray, bindlessSampler1DArray, layer.xz, at.xz)
    case 20u: CUBE(DepthTextureCubeArray, bindlessDepthSamplerCubeArray, depth, cube)
    case 21u: FLAT(UTexture2DArray, bindlessUSampler2DArray, bytes, layer, at)
    case 22u: FLAT(ITexture2DArray, bindlessISampler2DArray, bytes, layer, at)
    case 23u: return uvec4(texture(bindlessSamplerCubeArrayShadow(DepthTextureCubeArrayHandle(lane.x), shadow), cube, reference), 0, 0, 0);
    case 24u: CUBE(UTextureCube, bindlessUSamplerCube, bytes, face)
    case 25u: CUBE(ITextureCube, bindlessISamplerCube, bytes, face)
    case 26u: CUBE(UTextureCubeArray, bindlessUSamplerCubeArray, bytes, cube)
    case 27u: CUBE(ITextureCubeArray, bindlessISamplerCubeArray, bytes, cube)
    case 28u: FLAT(UTexture3D, bindlessUSampler3D, bytes, slice, at)
    case 29u: FLAT(ITexture3D, bindlessISampler3D, bytes, slice, at)
    case 30u: MULTISAMPLED(Texture2DMS, color)
    case 31u: MULTISAMPLED(DepthTexture2DMS, depth)
    }
    return uvec4(~0u);
}
