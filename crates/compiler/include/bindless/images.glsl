// Storage images and storage texel buffers. These accessors call functions, so that a write through
// a bad handle is dropped.

#define bindless_IMAGES BINDLESS_BINDING_STORAGE_IMAGES
#define bindless_TEXELS BINDLESS_BINDING_STORAGE_TEXEL_BUFFERS

// bindlessImageStore(handle, at, texel), for any format.
#define bindless_declare_store(Name, ARRAY, glsl, Coord, Texel) \
    layout(set = 0, binding = bindless_##ARRAY) bindless_aliased uniform writeonly glsl bindless_##Name[]; \
    void bindless_store(Name##Handle handle, Coord at, Texel texel, uint site) { \
        bool usable; \
        uint index = bindless_locate(handle, at, site, usable); \
        if (usable) imageStore(bindless_##Name[bindless_varying(index)], at, texel); \
    }
#define bindless_declare_image(Name, glsl, Coord, Texel) \
    uint bindless_locate(Name##Handle handle, Coord at, uint site, out bool usable) { \
        return bindless_index(handle, site, usable); \
    } \
    bindless_declare_store(Name, IMAGES, glsl, Coord, Texel) \
    Coord bindless_size(Name##Handle handle, uint site) { \
        return imageSize(bindless_##Name[bindless_varying(bindless_index_##Name(handle, site))]); \
    }
#define bindlessImageStore(handle, at, texel) bindless_store(handle, at, texel, bindless_site)
#define bindlessImageSize(handle) bindless_size(handle, bindless_site)
bindless_declare_image(Image1D, image1D, int, vec4)
bindless_declare_image(Image2D, image2D, ivec2, vec4)
bindless_declare_image(Image2DArray, image2DArray, ivec3, vec4)
bindless_declare_image(Image3D, image3D, ivec3, vec4)
bindless_declare_image(UImage2D, uimage2D, ivec2, uvec4)
bindless_declare_image(UImage2DArray, uimage2DArray, ivec3, uvec4)
bindless_declare_image(UImage3D, uimage3D, ivec3, uvec4)
bindless_declare_image(IImage2D, iimage2D, ivec2, ivec4)
bindless_declare_image(IImage2DArray, iimage2DArray, ivec3, ivec4)
bindless_declare_image(IImage3D, iimage3D, ivec3, ivec4)
bindless_declare_store(ImageBuffer, TEXELS, imageBuffer, int, vec4)
bindless_declare_store(UImageBuffer, TEXELS, uimageBuffer, int, uvec4)
bindless_declare_store(IImageBuffer, TEXELS, iimageBuffer, int, ivec4)

// Many GPUs cannot read a storage image without its format. Declare each format once, as in
// BINDLESS_IMAGE_FORMAT(rgba16f), then call bindlessImageLoad(rgba16f, handle, at).
// The placeholder has one texel, of another format, so what is read from it is replaced. A branch
// around the read would make neighbouring reads wait for each other.
#define bindless_declare_load(Name, ARRAY, glsl, Coord, Texel, format, placeholder) \
    layout(set = 0, binding = bindless_##ARRAY, format) \
    bindless_aliased uniform glsl bindless_##Name##_##format[]; \
    Texel bindless_load_##format(Name##Handle handle, Coord at, uint site) { \
        bool usable; \
        uint index = bindless_locate(handle, at, site, usable); \
        Texel texel = imageLoad(bindless_##Name##_##format[bindless_varying(index)], at & -int(usable)); \
        return mix(placeholder, texel, bvec4(usable)); \
    }
#define BINDLESS_IMAGE_FORMAT(format) \
    bindless_declare_load(Image1D, IMAGES, image1D, int, vec4, format, vec4(1, 0, 1, 1)) \
    bindless_declare_load(Image2D, IMAGES, image2D, ivec2, vec4, format, vec4(1, 0, 1, 1)) \
    bindless_declare_load(Image2DArray, IMAGES, image2DArray, ivec3, vec4, format, vec4(1, 0, 1, 1)) \
    bindless_declare_load(Image3D, IMAGES, image3D, ivec3, vec4, format, vec4(1, 0, 1, 1)) \
    bindless_declare_load(ImageBuffer, TEXELS, imageBuffer, int, vec4, format, vec4(0))
#define BINDLESS_UIMAGE_FORMAT(format) \
    bindless_declare_load(UImage2D, IMAGES, uimage2D, ivec2, uvec4, format, uvec4(0)) \
    bindless_declare_load(UImage2DArray, IMAGES, uimage2DArray, ivec3, uvec4, format, uvec4(0)) \
    bindless_declare_load(UImage3D, IMAGES, uimage3D, ivec3, uvec4, format, uvec4(0)) \
    bindless_declare_load(UImageBuffer, TEXELS, uimageBuffer, int, uvec4, format, uvec4(0))
#define BINDLESS_IIMAGE_FORMAT(format) \
    bindless_declare_load(IImage2D, IMAGES, iimage2D, ivec2, ivec4, format, ivec4(0)) \
    bindless_declare_load(IImage2DArray, IMAGES, iimage2DArray, ivec3, ivec4, format, ivec4(0)) \
    bindless_declare_load(IImage3D, IMAGES, iimage3D, ivec3, ivec4, format, ivec4(0)) \
    bindless_declare_load(IImageBuffer, TEXELS, iimageBuffer, int, ivec4, format, ivec4(0))
#define bindlessImageLoad(format, handle, at) bindless_load_##format(handle, at, bindless_site)

// r32ui and r32i are always declared. They have bindlessImageAtomicAdd(handle, at, value), Min,
// Max, And, Or, Xor, Exchange and CompSwap, which return 0 for a bad handle.
BINDLESS_UIMAGE_FORMAT(r32ui)
BINDLESS_IIMAGE_FORMAT(r32i)

#define bindless_image_atomic(T, call) { \
        bool usable; \
        T old = T(0); \
        uint index = bindless_locate(handle, at, site, usable); \
        if (usable) old = call; \
        return old; \
    }
#define bindless_declare_image_atomic(Op, Name, array, Coord, T) \
    T bindless_image##Op(Name##Handle handle, Coord at, T value, uint site) \
        bindless_image_atomic(T, imageAtomic##Op(array[bindless_varying(index)], at, value))
#define bindless_declare_image_atomics(Name, array, Coord, T) \
    bindless_declare_image_atomic(Add, Name, array, Coord, T) \
    bindless_declare_image_atomic(Min, Name, array, Coord, T) \
    bindless_declare_image_atomic(Max, Name, array, Coord, T) \
    bindless_declare_image_atomic(And, Name, array, Coord, T) \
    bindless_declare_image_atomic(Or, Name, array, Coord, T) \
    bindless_declare_image_atomic(Xor, Name, array, Coord, T) \
    bindless_declare_image_atomic(Exchange, Name, array, Coord, T) \
    T bindless_imageCompSwap(Name##Handle handle, Coord at, T expected, T value, uint site) \
        bindless_image_atomic(T, imageAtomicCompSwap(array[bindless_varying(index)], at, expected, value))
bindless_declare_image_atomics(UImage2D, bindless_UImage2D_r32ui, ivec2, uint)
bindless_declare_image_atomics(UImage2DArray, bindless_UImage2DArray_r32ui, ivec3, uint)
bindless_declare_image_atomics(UImage3D, bindless_UImage3D_r32ui, ivec3, uint)
bindless_declare_image_atomics(UImageBuffer, bindless_UImageBuffer_r32ui, int, uint)
bindless_declare_image_atomics(IImage2D, bindless_IImage2D_r32i, ivec2, int)
bindless_declare_image_atomics(IImage2DArray, bindless_IImage2DArray_r32i, ivec3, int)
bindless_declare_image_atomics(IImage3D, bindless_IImage3D_r32i, ivec3, int)
bindless_declare_image_atomics(IImageBuffer, bindless_IImageBuffer_r32i, int, int)

#define bindlessImageAtomicAdd(handle, at, value) bindless_imageAdd(handle, at, value, bindless_site)
#define bindlessImageAtomicMin(handle, at, value) bindless_imageMin(handle, at, value, bindless_site)
#define bindlessImageAtomicMax(handle, at, value) bindless_imageMax(handle, at, value, bindless_site)
#define bindlessImageAtomicAnd(handle, at, value) bindless_imageAnd(handle, at, value, bindless_site)
#define bindlessImageAtomicOr(handle, at, value) bindless_imageOr(handle, at, value, bindless_site)
#define bindlessImageAtomicXor(handle, at, value) bindless_imageXor(handle, at, value, bindless_site)
#define bindlessImageAtomicExchange(handle, at, value) bindless_imageExchange(handle, at, value, bindless_site)
#define bindlessImageAtomicCompSwap(handle, at, expected, value) \
    bindless_imageCompSwap(handle, at, expected, value, bindless_site)
