//! Drawing without bindless: one set for each texture, written once and bound for each draw.

use bindless_examples::shaders::bench::Quad;
use bindless_renderer::RenderPass;

use super::plain::{GRAPHICS, Plain, Storage, image_info};
use crate::Result;
use crate::stage::{Stage, TEXTURES, quad};

pub(crate) struct Classic<'a> {
    plain: Plain<'a>,
    /// Each quad with the number of its set.
    quads: Vec<(Quad, u32)>,
}

impl<'a> Classic<'a> {
    pub(crate) fn new(stage: &'a Stage, quads: usize) -> Result<Self> {
        let plain = Plain::new(stage.renderer.device(), Storage::OrdinarySets, 1, TEXTURES as u32)?;
        for (&set, view) in plain.sets.iter().zip(stage.views(TEXTURES)) {
            // SAFETY: the set is new, and the view lives as long as the stage.
            unsafe { plain.update(set, 0, &[image_info(view)]) };
        }
        Ok(Self { plain, quads: (0..quads).map(|n| (quad(n, 0), (n % TEXTURES) as u32)).collect() })
    }

    pub(crate) fn draw(&self, pass: &RenderPass<'_>) {
        let (Plain { device, layout, pipeline, sets, .. }, cmd) = (&self.plain, pass.raw());
        // SAFETY: the pass is open, and every set was written.
        unsafe {
            device.cmd_bind_pipeline(cmd, GRAPHICS, *pipeline);
            for (quad, set) in &self.quads {
                let set = [sets[*set as usize]];
                device.cmd_bind_descriptor_sets(cmd, GRAPHICS, *layout, 0, &set, &[]);
                self.plain.draw(cmd, quad);
            }
        }
    }
}
