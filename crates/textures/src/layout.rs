//! A texture's dimensions, and the sizes that follow from them.

use crate::error::{Result, TextureErrorKind};
use crate::format::{Block, block_of};
use crate::options::DeviceLimits;
use ash::vk;

/// How a texture's layers are viewed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureShape {
    /// One image.
    D2,
    /// Layers of one size.
    D2Array,
    /// Six square faces: +X, -X, +Y, -Y, +Z, -Z.
    Cube,
    /// Cubes of one size, six layers each.
    CubeArray,
    /// A volume.
    D3,
}

impl TextureShape {
    /// The type of an image view that shows all of such a texture.
    pub fn view_type(self) -> vk::ImageViewType {
        match self {
            Self::D2 => vk::ImageViewType::TYPE_2D,
            Self::D2Array => vk::ImageViewType::TYPE_2D_ARRAY,
            Self::Cube => vk::ImageViewType::CUBE,
            Self::CubeArray => vk::ImageViewType::CUBE_ARRAY,
            Self::D3 => vk::ImageViewType::TYPE_3D,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) format: vk::Format,
    pub(crate) shape: TextureShape,
    pub(crate) extent: [u32; 3],
    pub(crate) layers: u32,
    pub(crate) levels: u32,
}

impl Layout {
    pub(crate) fn single(format: vk::Format, width: u32, height: u32) -> Self {
        Self { format, shape: TextureShape::D2, extent: [width, height, 1], layers: 1, levels: 1 }
    }

    /// Checks that Vulkan can have such an image.
    pub(crate) fn validate(&self) -> Result<()> {
        use TextureShape::*;
        let Self { format, shape, extent: [width, height, depth], layers, levels } = *self;
        block_of(format).ok_or(TextureErrorKind::UnsupportedFormat(format))?;
        let rule = match shape {
            _ if self.extent.contains(&0) || layers == 0 || levels == 0 => "no count may be zero",
            _ if levels > self.full_chain() => "the levels must end at one texel",
            D2 | D3 if layers != 1 => "it must have one layer",
            D2 | D2Array | Cube | CubeArray if depth != 1 => "its depth must be 1",
            Cube | CubeArray if width != height => "its faces must be square",
            Cube if layers != 6 => "it must have six layers",
            CubeArray if !layers.is_multiple_of(6) => "it must have six layers for each cube",
            _ => return Ok(()),
        };
        Err(TextureErrorKind::Inconsistent(format!(
            "a {shape:?} texture cannot be {width}x{height}x{depth} with {layers} layer(s) and \
             {levels} level(s): {rule}"
        )))
    }

    pub(crate) fn check_limits(&self, device: &DeviceLimits) -> Result<()> {
        let side = match self.shape {
            TextureShape::D2 | TextureShape::D2Array => device.max_side_2d,
            TextureShape::Cube | TextureShape::CubeArray => device.max_side_cube,
            TextureShape::D3 => device.max_side_3d,
        };
        let [width, height, depth] = self.extent;
        let sizes = [
            ("width", width, side),
            ("height", height, side),
            ("depth", depth, side),
            ("layer count", self.layers, device.max_layers),
        ];
        match sizes.into_iter().find(|(_, size, limit)| size > limit) {
            Some((what, size, limit)) => Err(TextureErrorKind::ExceedsDevice { what, size, limit }),
            None => Ok(()),
        }
    }

    /// The number of levels down to one texel.
    pub(crate) fn full_chain(&self) -> u32 {
        u32::BITS - self.extent.into_iter().fold(0, u32::max).leading_zeros()
    }

    pub(crate) fn level_extent(&self, mip: u32) -> [u32; 3] {
        self.extent.map(|side| side.checked_shr(mip).unwrap_or(0).max(1))
    }

    /// One level of all layers. Saturates, since a header can claim anything.
    pub(crate) fn level_bytes(&self, mip: u32) -> u64 {
        let Some(Block { bytes, width, height }) = block_of(self.format) else { return u64::MAX };
        let [x, y, z] = self.level_extent(mip);
        let factors = [x.div_ceil(width), y.div_ceil(height), z, self.layers, bytes];
        factors.into_iter().map(u64::from).fold(1, u64::saturating_mul)
    }

    pub(crate) fn total_bytes(&self) -> u64 {
        (0..self.levels).map(|mip| self.level_bytes(mip)).fold(0, u64::saturating_add)
    }
}
