//! The pipelines that draw a texture as a rectangle.

use std::sync::Arc;

use ash::vk;
use bindless_heap::{SamplerDesc, ShaderHandle, slot};
use parking_lot::Mutex;

use super::{Blend, Formats, GraphicsDesc, GraphicsPipeline};
use crate::error::Result;
use crate::resource::Gpu;
use crate::shaders::{BLIT_FRAG, BLIT_VERT, Blit};

/// Pipelines and a sampler, made on first use.
#[derive(Default)]
pub(crate) struct Blitter(Mutex<Vec<Variant>>);

struct Variant {
    blend: Blend,
    linear: bool,
    pipeline: Arc<GraphicsPipeline<Blit>>,
    filtering: ShaderHandle<slot::Sampler>,
}

impl Blitter {
    pub(crate) fn get(
        &self,
        gpu: &Arc<Gpu>,
        formats: Formats,
        blend: Blend,
        linear: bool,
    ) -> Result<(Arc<GraphicsPipeline<Blit>>, ShaderHandle<slot::Sampler>)> {
        let mut variants = self.0.lock();
        let known = variants
            .iter()
            .position(|it| (it.blend, it.linear, it.pipeline.formats) == (blend, linear, formats));
        if known.is_none() {
            let desc = GraphicsDesc::new(BLIT_VERT, BLIT_FRAG).blend(blend);
            let desc = formats.colors().iter().fold(desc, |desc, format| desc.color(*format));
            let desc =
                desc.depth(formats.depth(), vk::CompareOp::ALWAYS, false).samples(formats.samples);
            // SAFETY: the shaders are ours, and get the handle of a live 2D texture.
            let pipeline = Arc::new(unsafe {
                GraphicsPipeline::new(gpu, "draw_texture", &desc, vk::ShaderStageFlags::VERTEX)
            }?);
            let sampler = if linear { SamplerDesc::linear() } else { SamplerDesc::nearest() };
            let clamped = sampler.address(vk::SamplerAddressMode::CLAMP_TO_EDGE);
            let filtering = gpu.heap.sampler(&clamped)?.shader();
            variants.push(Variant { blend, linear, pipeline, filtering });
        }
        let Variant { pipeline, filtering, .. } = &variants[known.unwrap_or(variants.len() - 1)];
        Ok((pipeline.clone(), *filtering))
    }
}
