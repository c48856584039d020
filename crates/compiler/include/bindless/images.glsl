// Storage images. These accessors are functions, so that a write through a bad handle is dropped.

#define bindless_is_image(index) ((index) >= BINDLESS_RESERVED_STORAGE_IMAGES)

// bindlessImageStore(handle, at, texel) and bindlessImageSize(handle), for any format.
#define bindless_declare_store(Name, glsl, Coord, Texel) \
    layout(set = 0, binding = BINDLESS_BINDING_STORAGE_IMAGES) \
    bindless_aliased uniform writeonly glsl bindless_##Name[]; \
    void bindlessImageStore(Name##Handle handle, Coord at, Texel texel) { \
        uint index = bindlessIndex##Name(handle); \
        if (bindless_is_image(index)) imageStore(bindless_##Name[bindless_varying(index)], at, texel); \
    } \
    Coord bindlessImageSize(Name##Handle handle) { \
        return imageSize(bindless_element(bindless_##Name, Name, handle)); \
    }
bindless_declare_store(Image2D, image2D, ivec2, vec4)
bindless_declare_store(Image2DArray, image2DArray, ivec3, vec4)
bindless_declare_store(Image3D, image3D, ivec3, vec4)
bindless_declare_store(UImage2D, uimage2D, ivec2, uvec4)
bindless_declare_store(UImage3D, uimage3D, ivec3, uvec4)
bindless_declare_store(IImage2D, iimage2D, ivec2, ivec4)

// Many GPUs cannot read a storage image without its format. Declare each format once, as in
// BINDLESS_IMAGE_FORMAT(rgba16f), then call bindlessImageLoad(rgba16f, handle, at).
// A bad handle gives the placeholder's value without a read, since its format would not match.
#define bindless_declare_load(Name, glsl, Coord, Texel, format, placeholder) \
    layout(set = 0, binding = BINDLESS_BINDING_STORAGE_IMAGES, format) \
    bindless_aliased uniform glsl bindless_##Name##_##format[]; \
    Texel bindless_load_##format(Name##Handle handle, Coord at) { \
        uint index = bindlessIndex##Name(handle); \
        if (!bindless_is_image(index)) return placeholder; \
        return imageLoad(bindless_##Name##_##format[bindless_varying(index)], at); \
    }
#define BINDLESS_IMAGE_FORMAT(format) \
    bindless_declare_load(Image2D, image2D, ivec2, vec4, format, vec4(1, 0, 1, 1)) \
    bindless_declare_load(Image2DArray, image2DArray, ivec3, vec4, format, vec4(1, 0, 1, 1)) \
    bindless_declare_load(Image3D, image3D, ivec3, vec4, format, vec4(1, 0, 1, 1))
#define BINDLESS_UIMAGE_FORMAT(format) \
    bindless_declare_load(UImage2D, uimage2D, ivec2, uvec4, format, uvec4(0)) \
    bindless_declare_load(UImage3D, uimage3D, ivec3, uvec4, format, uvec4(0))
#define BINDLESS_IIMAGE_FORMAT(format) \
    bindless_declare_load(IImage2D, iimage2D, ivec2, ivec4, format, ivec4(0))
#define bindlessImageLoad(format, handle, at) bindless_load_##format(handle, at)

// r32ui and r32i are always declared. They have bindlessImageAtomicAdd(handle, at, value), Min,
// Max, And, Or, Xor, Exchange and CompSwap, which return 0 for a bad handle.
BINDLESS_UIMAGE_FORMAT(r32ui)
BINDLESS_IIMAGE_FORMAT(r32i)

#define bindless_declare_image_atomic(Op, Name, array, Coord, T) \
    T bindlessImageAtomic##Op(Name##Handle handle, Coord at, T value) { \
        uint index = bindlessIndex##Name(handle); \
        if (!bindless_is_image(index)) return T(0); \
        return imageAtomic##Op(array[bindless_varying(index)], at, value); \
    }
#define bindless_declare_image_atomics(Name, array, Coord, T) \
    bindless_declare_image_atomic(Add, Name, array, Coord, T) \
    bindless_declare_image_atomic(Min, Name, array, Coord, T) \
    bindless_declare_image_atomic(Max, Name, array, Coord, T) \
    bindless_declare_image_atomic(And, Name, array, Coord, T) \
    bindless_declare_image_atomic(Or, Name, array, Coord, T) \
    bindless_declare_image_atomic(Xor, Name, array, Coord, T) \
    bindless_declare_image_atomic(Exchange, Name, array, Coord, T) \
    T bindlessImageAtomicCompSwap(Name##Handle handle, Coord at, T expected, T value) { \
        uint index = bindlessIndex##Name(handle); \
        if (!bindless_is_image(index)) return T(0); \
        return imageAtomicCompSwap(array[bindless_varying(index)], at, expected, value); \
    }
bindless_declare_image_atomics(UImage2D, bindless_UImage2D_r32ui, ivec2, uint)
bindless_declare_image_atomics(UImage3D, bindless_UImage3D_r32ui, ivec3, uint)
bindless_declare_image_atomics(IImage2D, bindless_IImage2D_r32i, ivec2, int)
