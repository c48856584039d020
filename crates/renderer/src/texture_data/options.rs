//! How a file is loaded.

use ash::vk;
use std::fmt;
use std::sync::Arc;

/// How the colour values in a file are meant. Alpha is always linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColorSpace {
    /// Colours: sampling decodes them from sRGB.
    Srgb,
    /// Data, such as normals or roughness: sampling gives the stored values.
    Linear,
}

/// Options for [`TextureData::load`](super::TextureData::load) and
/// [`decode`](super::TextureData::decode).
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct LoadOptions {
    pub(super) color_space: Option<ColorSpace>,
    pub(super) generate_mips: bool,
    pub(super) max_bytes: u64,
    pub(crate) device: DeviceLimits,
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self {
            color_space: None,
            generate_mips: true,
            max_bytes: Self::DEFAULT_MAX_BYTES,
            device: DeviceLimits::default(),
        }
    }
}

impl LoadOptions {
    /// The default of [`max_bytes`](Self::max_bytes): 1 GiB.
    pub const DEFAULT_MAX_BYTES: u64 = 1 << 30;

    /// Overrides the file's colour space.
    ///
    /// By default it is the one that the file states; failing that, sRGB for 8-bit data and linear
    /// for anything deeper. Float, signed, integer, BC4, BC5 and EAC data is always linear.
    pub fn color_space(mut self, color_space: ColorSpace) -> Self {
        self.color_space = Some(color_space);
        self
    }

    /// Whether a file with one level gets a full chain of mips. On by default.
    ///
    /// Integer, ETC2, EAC and ASTC textures keep their one level.
    pub fn generate_mips(mut self, generate: bool) -> Self {
        self.generate_mips = generate;
        self
    }

    /// The most bytes that the loaded texture may take, mips included. Checked from the header.
    pub fn max_bytes(mut self, max_bytes: u64) -> Self {
        self.max_bytes = max_bytes;
        self
    }
}

/// What a device accepts, checked from a file's header. The default accepts everything.
#[derive(Clone)]
pub(crate) struct DeviceLimits {
    pub(crate) max_side_2d: u32,
    pub(crate) max_side_cube: u32,
    pub(crate) max_side_3d: u32,
    pub(crate) max_layers: u32,
    /// Whether images of the format can be uploaded and sampled.
    pub(crate) has_format: Arc<dyn Fn(vk::Format) -> bool + Send + Sync>,
}

impl Default for DeviceLimits {
    fn default() -> Self {
        Self {
            max_side_2d: u32::MAX,
            max_side_cube: u32::MAX,
            max_side_3d: u32::MAX,
            max_layers: u32::MAX,
            has_format: Arc::new(|_| true),
        }
    }
}

impl fmt::Debug for DeviceLimits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DeviceLimits")
            .field("max_side_2d", &self.max_side_2d)
            .field("max_side_cube", &self.max_side_cube)
            .field("max_side_3d", &self.max_side_3d)
            .field("max_layers", &self.max_layers)
            .finish_non_exhaustive()
    }
}
