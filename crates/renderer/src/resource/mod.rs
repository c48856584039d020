//! Buffers and images that register themselves in the heap.

mod buffer;
mod gpu;
mod image;
mod priming;
mod texture;

pub use buffer::Buffer;
pub(crate) use buffer::{any_use, storage_bytes};
pub(crate) use gpu::Gpu;
pub use image::ImageDesc;
use priming::Priming;
pub use texture::Texture;
