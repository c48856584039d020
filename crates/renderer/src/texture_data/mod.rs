//! Textures in host memory: decoding files and making mip levels. Nothing here needs a device.

// With a file format switched off, some of what the formats share goes unused.
#![cfg_attr(
    not(all(
        feature = "png",
        feature = "jpeg",
        feature = "hdr",
        feature = "ktx2",
        feature = "dds"
    )),
    allow(dead_code, unused_imports, unused_variables)
)]

mod bc;
mod convert;
mod data;
mod error;
mod files;
mod format;
mod layout;
mod load;
mod mips;
mod options;
mod texel;

pub use data::TextureData;
pub use error::{TextureError, TextureErrorKind};
pub(crate) use format::{Block, Sampled, block_of, sampled_as};
pub use layout::TextureShape;
pub(crate) use options::DeviceLimits;
pub use options::{ColorSpace, LoadOptions};
