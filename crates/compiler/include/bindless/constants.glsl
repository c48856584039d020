// Generated from bindless_heap::interface. Do not edit.

#define BINDLESS_VERSION 1u
#define BINDLESS_INDEX_MASK 1048575u
#define BINDLESS_VIEW_BITS 4u
#define BINDLESS_TYPE_BUFFER 48u
#define BINDLESS_PLACEHOLDER_BYTES 65536u
#define BINDLESS_FAULT_BANKS 8u
#define BINDLESS_FAULT_RECORDS 255u
#define BINDLESS_FAULT_WORDS 8u
#define BINDLESS_FAULT_BANK_WORDS 2048u
#define BINDLESS_FAULT_OUT_OF_RANGE 1u
#define BINDLESS_FAULT_UNWRITTEN 2u
#define BINDLESS_FAULT_STALE 3u
#define BINDLESS_FAULT_WRONG_TYPE 4u
#define BINDLESS_FAULT_ELEMENT 5u
#define BINDLESS_FAULT_STREAMED 6u
#define BINDLESS_ID_CHECK_LEVEL 2000
#define BINDLESS_ID_PIPELINE 2001
#define BINDLESS_BINDING_DATA 7
#define BINDLESS_BINDING_SAMPLERS 0
#define BINDLESS_RESERVED_SAMPLERS 2u
#define BINDLESS_BINDING_SAMPLED_IMAGES 1
#define BINDLESS_RESERVED_SAMPLED_IMAGES 16u
#define BINDLESS_BINDING_STORAGE_IMAGES 2
#define BINDLESS_RESERVED_STORAGE_IMAGES 8u
#define BINDLESS_BINDING_STORAGE_BUFFERS 3
#define BINDLESS_RESERVED_STORAGE_BUFFERS 1u
#define BINDLESS_BINDING_UNIFORM_BUFFERS 4
#define BINDLESS_RESERVED_UNIFORM_BUFFERS 1u
#define BINDLESS_BINDING_COMBINED_IMAGES 5
#define BINDLESS_RESERVED_COMBINED_IMAGES 8u
#define BINDLESS_BINDING_ACCELERATION_STRUCTURES 6
#define BINDLESS_RESERVED_ACCELERATION_STRUCTURES 1u

struct SamplerHandle { uint bits; };
struct ShadowSamplerHandle { uint bits; };
struct Texture2DHandle { uint bits; };
struct Texture2DArrayHandle { uint bits; };
struct TextureCubeHandle { uint bits; };
struct TextureCubeArrayHandle { uint bits; };
struct Texture3DHandle { uint bits; };
struct UTexture2DHandle { uint bits; };
struct ITexture2DHandle { uint bits; };
struct DepthTexture2DHandle { uint bits; };
struct DepthTexture2DArrayHandle { uint bits; };
struct DepthTextureCubeHandle { uint bits; };
struct Image2DHandle { uint bits; };
struct Image2DArrayHandle { uint bits; };
struct Image3DHandle { uint bits; };
struct UImage2DHandle { uint bits; };
struct UImage3DHandle { uint bits; };
struct IImage2DHandle { uint bits; };
struct BufferHandle { uint bits; };
struct UniformBufferHandle { uint bits; };
struct Combined2DHandle { uint bits; };
struct Combined2DArrayHandle { uint bits; };
struct CombinedCubeHandle { uint bits; };
struct Combined3DHandle { uint bits; };
struct Combined2DShadowHandle { uint bits; };
struct AccelerationStructureHandle { uint bits; };
struct StreamedTextureHandle { uint bits; };

#define BINDLESS_FOR_EACH_KIND(X) \
    X(samplers, 0, 2002) \
    X(sampled_images, 1, 2003) \
    X(storage_images, 2, 2004) \
    X(storage_buffers, 3, 2005) \
    X(uniform_buffers, 4, 2006) \
    X(combined_images, 5, 2007) \
    X(acceleration_structures, 6, 2008)

#define BINDLESS_FOR_EACH_TYPE(X) \
    X(Sampler, samplers, 0u, 2u) \
    X(ShadowSampler, samplers, 1u, 2u) \
    X(Texture2D, sampled_images, 16u, 16u) \
    X(Texture2DArray, sampled_images, 17u, 16u) \
    X(TextureCube, sampled_images, 18u, 16u) \
    X(TextureCubeArray, sampled_images, 19u, 16u) \
    X(Texture3D, sampled_images, 20u, 16u) \
    X(UTexture2D, sampled_images, 21u, 16u) \
    X(ITexture2D, sampled_images, 22u, 16u) \
    X(DepthTexture2D, sampled_images, 23u, 16u) \
    X(DepthTexture2DArray, sampled_images, 24u, 16u) \
    X(DepthTextureCube, sampled_images, 25u, 16u) \
    X(Image2D, storage_images, 32u, 8u) \
    X(Image2DArray, storage_images, 33u, 8u) \
    X(Image3D, storage_images, 34u, 8u) \
    X(UImage2D, storage_images, 35u, 8u) \
    X(UImage3D, storage_images, 36u, 8u) \
    X(IImage2D, storage_images, 37u, 8u) \
    X(Buffer, storage_buffers, 48u, 1u) \
    X(UniformBuffer, uniform_buffers, 64u, 1u) \
    X(Combined2D, combined_images, 80u, 8u) \
    X(Combined2DArray, combined_images, 81u, 8u) \
    X(CombinedCube, combined_images, 82u, 8u) \
    X(Combined3D, combined_images, 83u, 8u) \
    X(Combined2DShadow, combined_images, 84u, 8u) \
    X(AccelerationStructure, acceleration_structures, 96u, 1u)
