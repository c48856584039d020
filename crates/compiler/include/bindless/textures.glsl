// Sampled images, samplers and combined image samplers. Each accessor is an ordinary GLSL
// texture or sampler: pass it straight to texture(), texelFetch(), textureSize() and the rest.

layout(set = 0, binding = BINDLESS_BINDING_SAMPLERS) uniform sampler bindless_Sampler[];
layout(set = 0, binding = BINDLESS_BINDING_SAMPLERS) uniform samplerShadow bindless_ShadowSampler[];

#define bindless_textures layout(set = 0, binding = BINDLESS_BINDING_SAMPLED_IMAGES) uniform
bindless_textures texture2D bindless_Texture2D[];
bindless_textures texture2DArray bindless_Texture2DArray[];
bindless_textures textureCube bindless_TextureCube[];
bindless_textures textureCubeArray bindless_TextureCubeArray[];
bindless_textures texture3D bindless_Texture3D[];
bindless_textures utexture2D bindless_UTexture2D[];
bindless_textures itexture2D bindless_ITexture2D[];
bindless_textures texture2D bindless_DepthTexture2D[];
bindless_textures texture2DArray bindless_DepthTexture2DArray[];
bindless_textures textureCube bindless_DepthTextureCube[];
bindless_textures texture1D bindless_Texture1D[];
bindless_textures texture1DArray bindless_Texture1DArray[];
bindless_textures texture2DMS bindless_Texture2DMS[];
bindless_textures texture2DMS bindless_DepthTexture2DMS[];
bindless_textures textureCubeArray bindless_DepthTextureCubeArray[];
bindless_textures utexture2DArray bindless_UTexture2DArray[];
bindless_textures itexture2DArray bindless_ITexture2DArray[];
bindless_textures utextureCube bindless_UTextureCube[];
bindless_textures itextureCube bindless_ITextureCube[];
bindless_textures utextureCubeArray bindless_UTextureCubeArray[];
bindless_textures itextureCubeArray bindless_ITextureCubeArray[];
bindless_textures utexture3D bindless_UTexture3D[];
bindless_textures itexture3D bindless_ITexture3D[];

#define bindlessTexture2D(t) bindless_element(bindless_Texture2D, Texture2D, t)
#define bindlessTexture2DArray(t) bindless_element(bindless_Texture2DArray, Texture2DArray, t)
#define bindlessTextureCube(t) bindless_element(bindless_TextureCube, TextureCube, t)
#define bindlessTextureCubeArray(t) bindless_element(bindless_TextureCubeArray, TextureCubeArray, t)
#define bindlessTexture3D(t) bindless_element(bindless_Texture3D, Texture3D, t)
#define bindlessUTexture2D(t) bindless_element(bindless_UTexture2D, UTexture2D, t)
#define bindlessITexture2D(t) bindless_element(bindless_ITexture2D, ITexture2D, t)
#define bindlessDepthTexture2D(t) bindless_element(bindless_DepthTexture2D, DepthTexture2D, t)
#define bindlessDepthTexture2DArray(t) bindless_element(bindless_DepthTexture2DArray, DepthTexture2DArray, t)
#define bindlessDepthTextureCube(t) bindless_element(bindless_DepthTextureCube, DepthTextureCube, t)
#define bindlessTexture1D(t) bindless_element(bindless_Texture1D, Texture1D, t)
#define bindlessTexture1DArray(t) bindless_element(bindless_Texture1DArray, Texture1DArray, t)
#define bindlessTexture2DMS(t) bindless_element(bindless_Texture2DMS, Texture2DMS, t)
#define bindlessDepthTexture2DMS(t) bindless_element(bindless_DepthTexture2DMS, DepthTexture2DMS, t)
#define bindlessDepthTextureCubeArray(t) bindless_element(bindless_DepthTextureCubeArray, DepthTextureCubeArray, t)
#define bindlessUTexture2DArray(t) bindless_element(bindless_UTexture2DArray, UTexture2DArray, t)
#define bindlessITexture2DArray(t) bindless_element(bindless_ITexture2DArray, ITexture2DArray, t)
#define bindlessUTextureCube(t) bindless_element(bindless_UTextureCube, UTextureCube, t)
#define bindlessITextureCube(t) bindless_element(bindless_ITextureCube, ITextureCube, t)
#define bindlessUTextureCubeArray(t) bindless_element(bindless_UTextureCubeArray, UTextureCubeArray, t)
#define bindlessITextureCubeArray(t) bindless_element(bindless_ITextureCubeArray, ITextureCubeArray, t)
#define bindlessUTexture3D(t) bindless_element(bindless_UTexture3D, UTexture3D, t)
#define bindlessITexture3D(t) bindless_element(bindless_ITexture3D, ITexture3D, t)

#define bindless_sampled(glsl, image, s) \
    bindless_varying(glsl(image, bindless_element(bindless_Sampler, Sampler, s)))
#define bindlessSampler2D(t, s) bindless_sampled(sampler2D, bindlessTexture2D(t), s)
#define bindlessSampler2DArray(t, s) bindless_sampled(sampler2DArray, bindlessTexture2DArray(t), s)
#define bindlessSamplerCube(t, s) bindless_sampled(samplerCube, bindlessTextureCube(t), s)
#define bindlessSamplerCubeArray(t, s) bindless_sampled(samplerCubeArray, bindlessTextureCubeArray(t), s)
#define bindlessSampler3D(t, s) bindless_sampled(sampler3D, bindlessTexture3D(t), s)
#define bindlessUSampler2D(t, s) bindless_sampled(usampler2D, bindlessUTexture2D(t), s)
#define bindlessISampler2D(t, s) bindless_sampled(isampler2D, bindlessITexture2D(t), s)
#define bindlessSampler1D(t, s) bindless_sampled(sampler1D, bindlessTexture1D(t), s)
#define bindlessSampler1DArray(t, s) bindless_sampled(sampler1DArray, bindlessTexture1DArray(t), s)
#define bindlessUSampler2DArray(t, s) bindless_sampled(usampler2DArray, bindlessUTexture2DArray(t), s)
#define bindlessISampler2DArray(t, s) bindless_sampled(isampler2DArray, bindlessITexture2DArray(t), s)
#define bindlessUSamplerCube(t, s) bindless_sampled(usamplerCube, bindlessUTextureCube(t), s)
#define bindlessISamplerCube(t, s) bindless_sampled(isamplerCube, bindlessITextureCube(t), s)
#define bindlessUSamplerCubeArray(t, s) bindless_sampled(usamplerCubeArray, bindlessUTextureCubeArray(t), s)
#define bindlessISamplerCubeArray(t, s) bindless_sampled(isamplerCubeArray, bindlessITextureCubeArray(t), s)
#define bindlessUSampler3D(t, s) bindless_sampled(usampler3D, bindlessUTexture3D(t), s)
#define bindlessISampler3D(t, s) bindless_sampled(isampler3D, bindlessITexture3D(t), s)

// Depth values as they are stored.
#define bindlessDepthSampler2D(t, s) bindless_sampled(sampler2D, bindlessDepthTexture2D(t), s)
#define bindlessDepthSampler2DArray(t, s) bindless_sampled(sampler2DArray, bindlessDepthTexture2DArray(t), s)
#define bindlessDepthSamplerCube(t, s) bindless_sampled(samplerCube, bindlessDepthTextureCube(t), s)
#define bindlessDepthSamplerCubeArray(t, s) bindless_sampled(samplerCubeArray, bindlessDepthTextureCubeArray(t), s)

// Depth comparison.
#define bindless_compared(glsl, image, s) \
    bindless_varying(glsl(image, bindless_element(bindless_ShadowSampler, ShadowSampler, s)))
#define bindlessSampler2DShadow(t, s) bindless_compared(sampler2DShadow, bindlessDepthTexture2D(t), s)
#define bindlessSampler2DArrayShadow(t, s) bindless_compared(sampler2DArrayShadow, bindlessDepthTexture2DArray(t), s)
#define bindlessSamplerCubeShadow(t, s) bindless_compared(samplerCubeShadow, bindlessDepthTextureCube(t), s)
#define bindlessSamplerCubeArrayShadow(t, s) bindless_compared(samplerCubeArrayShadow, bindlessDepthTextureCubeArray(t), s)

#define bindless_combined layout(set = 0, binding = BINDLESS_BINDING_COMBINED_IMAGES) uniform
bindless_combined sampler2D bindless_Combined2D[];
bindless_combined sampler2DArray bindless_Combined2DArray[];
bindless_combined samplerCube bindless_CombinedCube[];
bindless_combined sampler3D bindless_Combined3D[];
bindless_combined sampler2DShadow bindless_Combined2DShadow[];

#define bindlessCombined2D(h) bindless_element(bindless_Combined2D, Combined2D, h)
#define bindlessCombined2DArray(h) bindless_element(bindless_Combined2DArray, Combined2DArray, h)
#define bindlessCombinedCube(h) bindless_element(bindless_CombinedCube, CombinedCube, h)
#define bindlessCombined3D(h) bindless_element(bindless_Combined3D, Combined3D, h)
#define bindlessCombined2DShadow(h) bindless_element(bindless_Combined2DShadow, Combined2DShadow, h)
