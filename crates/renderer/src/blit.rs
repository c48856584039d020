//! Drawing a texture as a rectangle, for overlays and for presenting.

use ash::vk;
use bindless_heap::{SamplerDesc, ShaderHandle, slot};
use glam::{UVec2, Vec2};
use parking_lot::Mutex;

use crate::error::{Result, invalid};
use crate::shaders::{BLIT_FRAG, BLIT_VERT, Blit};
use crate::{Blend, GraphicsDesc, GraphicsPipeline, RenderPass, Texture};

/// Pipelines and a sampler, made on first use.
#[derive(Default)]
pub(crate) struct Blitter(Mutex<Vec<Variant>>);

struct Variant {
    blend: Blend,
    linear: bool,
    pipeline: GraphicsPipeline<Blit>,
    filtering: ShaderHandle<slot::Sampler>,
}

impl RenderPass<'_> {
    /// Blends a 2D texture over a rectangle, in pixels from the top left. It ignores depth.
    /// The pass has at most one colour target.
    pub fn draw_texture(&mut self, texture: &Texture, corner: Vec2, size: Vec2) -> Result<()> {
        self.renderer.gpu.check_owns(&texture.gpu, &texture.name)?;
        if self.renders_to(texture) {
            return Err(invalid(&texture.name, "the pass renders to it. Draw it in a later pass"));
        }
        // A target that the shader does not write would get undefined values.
        if self.formats.colors().len() > 1 {
            let problem = "the pass has several colour targets. Draw it in a pass with one";
            return Err(invalid(&texture.name, problem));
        }
        let image = texture.handle()?;
        let scale = 2.0 / UVec2::from(self.size).as_vec2();
        let (corner, size) = (corner * scale - 1.0, size * scale);
        self.blit(Blend::Alpha, texture.filters, Blit { corner, size, image, ..Default::default() })
    }

    pub(crate) fn blit(&mut self, blend: Blend, linear: bool, blit: Blit) -> Result<()> {
        let (renderer, formats) = (self.renderer, self.formats);
        let mut variants = renderer.blitter.0.lock();
        let known = variants
            .iter()
            .position(|it| (it.blend, it.linear, it.pipeline.formats) == (blend, linear, formats));
        if known.is_none() {
            let desc = GraphicsDesc::new(BLIT_VERT, BLIT_FRAG).blend(blend);
            let desc = formats.colors().iter().fold(desc, |desc, format| desc.color(*format));
            let desc = desc.depth(formats.depth(), vk::CompareOp::ALWAYS, false);
            // SAFETY: the shaders are ours, and get the handle of a live 2D texture.
            let pipeline = unsafe { renderer.graphics_pipeline("draw_texture", &desc) }?;
            let sampler = if linear { SamplerDesc::linear() } else { SamplerDesc::nearest() };
            let clamped = sampler.address(vk::SamplerAddressMode::CLAMP_TO_EDGE);
            let filtering = renderer.heap().sampler(&clamped)?.shader();
            variants.push(Variant { blend, linear, pipeline, filtering });
        }
        let Variant { pipeline, filtering, .. } = &variants[known.unwrap_or(variants.len() - 1)];
        self.bind(pipeline)?.draw(&Blit { filtering: *filtering, ..blit }, 0..6, 0..1);
        Ok(())
    }
}
