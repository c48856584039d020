//! A small Vulkan 1.3 renderer whose textures and buffers live in a bindless heap.
//!
//! A [`Texture`] or [`Buffer`] registers itself when it is made, and may be dropped at any time:
//! its slot and its memory wait for the frames that could use them. A draw names resources by the
//! handles in its push constants.
//!
//! ```no_run
//! use bindless_renderer::{ash::vk, glam::Vec2, *};
//!
//! # fn main() -> Result<()> {
//! let renderer = Renderer::new(&RendererDesc::default())?;
//! let rock = renderer.load_texture("rock.png", &LoadOptions::default())?;
//! let desc = ImageDesc::new(vk::Format::R8G8B8A8_SRGB, [640, 480]).render_target();
//! let target = renderer.create_image("target", &desc)?;
//!
//! let mut frame = renderer.begin_frame()?;
//! let mut pass = frame.render(&PassDesc::new().color(&target, Some([0.0, 0.0, 0.0, 1.0])))?;
//! pass.draw_texture(&rock, Vec2::ZERO, Vec2::splat(256.0))?;
//! drop(pass);
//! frame.submit()?;
//! renderer.save_png(&target, "out.png")?;
//! # Ok(()) }
//! ```

mod blit;
mod buffer;
mod device;
mod error;
mod frame;
mod gpu;
mod image;
mod memory;
mod pipeline;
mod readback;
mod renderer;
#[allow(unreachable_pub, reason = "generated")]
mod shaders;
mod staging;
mod streaming;
#[cfg(feature = "window")]
mod swapchain;
mod texture;
mod upload;

use bindless_textures as texture_data;

pub use ash;
pub use bindless_heap as heap;
pub use glam;

pub use buffer::Buffer;
pub use device::{ExistingDevice, Validation, ValidationLog};
pub use error::{Error, Result};
pub use frame::{ComputePass, DrawIndexedIndirect, Draws, Frame, PassDesc, RenderPass};
pub use image::ImageDesc;
pub use pipeline::{Blend, ComputeDesc, ComputePipeline, GraphicsDesc, GraphicsPipeline};
pub use renderer::{Renderer, RendererDesc, RendererStats};
pub use streaming::{Residency, Streamed, Streamer, StreamerStats};
#[cfg(feature = "window")]
pub use swapchain::Swapchain;
pub use texture::Texture;
pub use texture_data::{
    ColorSpace, LoadOptions, TextureData, TextureError, TextureErrorKind, TextureShape,
};

// Engines share these between threads.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    shared::<(Renderer, Streamer, Texture, Buffer<u32>, TextureData, Error)>();
    shared::<(GraphicsPipeline<u32>, ComputePipeline<u32>)>();
};
