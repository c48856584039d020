//! What a slot holds: the type parameter of [`Handle`](crate::Handle) and
//! [`ShaderHandle`](crate::ShaderHandle).
//!
//! Vulkan requires a shader's declaration to match the view's dimension and numeric type, so both
//! are part of the handle. Each type `X` here is `XHandle` in `bindless.glsl`.

use ash::vk;

use crate::DescriptorKind;
use crate::resource::{BufferRange, CombinedRef, ImageRef, Resource, TexelRef};

/// A type that can be registered in the heap.
pub trait SlotType: sealed::Sealed + Send + Sync + 'static {
    /// The array that it lives in.
    const KIND: DescriptorKind;
    /// What [`Heap::register`](crate::Heap::register) takes for it.
    type Resource: Resource;
}

pub(crate) mod sealed {
    pub trait Sealed {
        /// Position among the kind's view types.
        const VIEW: u8;
    }
}

macro_rules! slot_types {
    ($($kind:ident($resource:ty) { $($(#[$doc:meta])* $name:ident = $view:literal,)* })*) => {
        $($(
            $(#[$doc])*
            #[derive(Debug)]
            pub enum $name {}
            impl sealed::Sealed for $name {
                const VIEW: u8 = $view;
            }
            impl SlotType for $name {
                const KIND: DescriptorKind = DescriptorKind::$kind;
                type Resource = $resource;
            }
        )*)*
        pub(crate) const TYPES: &[(DescriptorKind, u8, &str)] =
            &[$($((DescriptorKind::$kind, $view, stringify!($name)),)*)*];
    };
}

slot_types! {
    Sampler(vk::Sampler) {
        /// A sampler without depth comparison.
        Sampler = 0,
        /// A sampler with depth comparison.
        ShadowSampler = 1,
    }
    SampledImage(ImageRef) {
        /// A 2D view with a float, normalised or sRGB format.
        Texture2D = 0,
        /// A 2D array view of the same formats.
        Texture2DArray = 1,
        /// A cube view of the same formats.
        TextureCube = 2,
        /// A cube array view of the same formats.
        TextureCubeArray = 3,
        /// A 3D view of the same formats.
        Texture3D = 4,
        /// A 2D view with an unsigned integer format.
        UTexture2D = 5,
        /// A 2D view with a signed integer format.
        ITexture2D = 6,
        /// A 2D depth view, such as a shadow map.
        DepthTexture2D = 7,
        /// A 2D array depth view.
        DepthTexture2DArray = 8,
        /// A cube depth view.
        DepthTextureCube = 9,
        /// A 1D view with a float, normalised or sRGB format.
        Texture1D = 10,
        /// A 1D array view of the same formats.
        Texture1DArray = 11,
        /// A multisampled 2D view of the same formats.
        Texture2DMS = 12,
        /// A multisampled 2D depth view.
        DepthTexture2DMS = 13,
        /// A cube array depth view.
        DepthTextureCubeArray = 14,
        /// A 2D array view with an unsigned integer format.
        UTexture2DArray = 15,
        /// A 2D array view with a signed integer format.
        ITexture2DArray = 16,
        /// A cube view with an unsigned integer format.
        UTextureCube = 17,
        /// A cube view with a signed integer format.
        ITextureCube = 18,
        /// A cube array view with an unsigned integer format.
        UTextureCubeArray = 19,
        /// A cube array view with a signed integer format.
        ITextureCubeArray = 20,
        /// A 3D view with an unsigned integer format.
        UTexture3D = 21,
        /// A 3D view with a signed integer format.
        ITexture3D = 22,
    }
    StorageImage(vk::ImageView) {
        /// A 2D storage view with a float or normalised format, used in layout `GENERAL`.
        Image2D = 0,
        /// A 2D array storage view of the same formats.
        Image2DArray = 1,
        /// A 3D storage view of the same formats.
        Image3D = 2,
        /// A 2D storage view with an unsigned integer format.
        UImage2D = 3,
        /// A 3D storage view with an unsigned integer format.
        UImage3D = 4,
        /// A 2D storage view with a signed integer format.
        IImage2D = 5,
        /// A 1D storage view with a float or normalised format.
        Image1D = 6,
        /// A 2D array storage view with an unsigned integer format.
        UImage2DArray = 7,
        /// A 2D array storage view with a signed integer format.
        IImage2DArray = 8,
        /// A 3D storage view with a signed integer format.
        IImage3D = 9,
    }
    StorageBuffer(BufferRange) {
        /// A range of a storage buffer.
        Buffer = 0,
    }
    UniformBuffer(BufferRange) {
        /// A range of a uniform buffer.
        UniformBuffer = 0,
    }
    CombinedImage(CombinedRef) {
        /// A [`Texture2D`] view with its sampler. One that converts from Y'CbCr needs a table.
        Combined2D = 0,
        /// A [`Texture2DArray`] view with its sampler.
        Combined2DArray = 1,
        /// A [`TextureCube`] view with its sampler.
        CombinedCube = 2,
        /// A [`Texture3D`] view with its sampler.
        Combined3D = 3,
        /// A [`DepthTexture2D`] view with a comparison sampler.
        Combined2DShadow = 4,
    }
    AccelerationStructure(vk::AccelerationStructureKHR) {
        /// A top-level acceleration structure.
        AccelerationStructure = 0,
    }
    UniformTexelBuffer(TexelRef) {
        /// A uniform texel buffer with a float or normalised format.
        TextureBuffer = 0,
        /// One with an unsigned integer format.
        UTextureBuffer = 1,
        /// One with a signed integer format.
        ITextureBuffer = 2,
    }
    StorageTexelBuffer(TexelRef) {
        /// A storage texel buffer with a float or normalised format.
        ImageBuffer = 0,
        /// One with an unsigned integer format.
        UImageBuffer = 1,
        /// One with a signed integer format.
        IImageBuffer = 2,
    }
}

/// A [stable handle](crate::Heap::create_stable): an entry in a table of [`Texture2D`] handles,
/// rather than a slot. `bindlessStreamed` looks it up.
#[derive(Debug)]
pub enum StreamedTexture {}

pub(crate) fn type_name(kind: DescriptorKind, view: u8) -> &'static str {
    TYPES.iter().find(|ty| (ty.0, ty.1) == (kind, view)).map_or("unknown", |ty| ty.2)
}

/// Descriptors after an array's length, which no handle reaches: the placeholders that the reserved
/// slots have no room for, and the empty storage buffer where bad handles lead.
pub(crate) fn trailing(kind: DescriptorKind) -> u32 {
    let views = TYPES.iter().filter(|ty| ty.0 == kind).count() as u32;
    views.saturating_sub(kind.reserved()) + u32::from(kind == DescriptorKind::StorageBuffer)
}
