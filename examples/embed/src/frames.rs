//! The engine's frame loop, which knows nothing of the heap.

use ash::vk::{self, ImageUsageFlags as Usage};

use crate::engine::{Engine, Image, ImageSpec, Pass, Result};

const SKY: [f32; 4] = [0.012, 0.018, 0.04, 1.0];

/// Two frames in flight.
pub(crate) struct Frames<'e> {
    engine: &'e Engine,
    /// Each one's commands, its fence, and the heap's number for it or 0. The next one is first.
    in_flight: [(vk::CommandBuffer, vk::Fence, u64); 2],
}

impl<'e> Frames<'e> {
    pub(crate) fn new(engine: &'e Engine) -> Result<Self> {
        let frame = || -> Result<_> {
            Ok((engine.command_buffer(vk::CommandBufferLevel::PRIMARY)?, engine.fence()?, 0))
        };
        Ok(Self { engine, in_flight: [frame()?, frame()?] })
    }

    pub(crate) fn target(
        &self,
        setup: vk::CommandBuffer,
        size: [u32; 2],
        samples: vk::SampleCountFlags,
    ) -> Result<Image> {
        let spec = ImageSpec::new(vk::Format::R8G8B8A8_SRGB, size);
        let usage = Usage::COLOR_ATTACHMENT | Usage::SAMPLED;
        self.engine.image(setup, ImageSpec { usage, samples, ..spec }, &[])
    }

    /// Waits for the older frame. Returns its command buffer, recording again, and its number.
    pub(crate) fn begin(&self) -> Result<(vk::CommandBuffer, u64)> {
        let (cmd, fence, number) = self.in_flight[0];
        if number != 0 {
            self.engine.wait(fence)?;
        }
        // SAFETY: its last submission has completed.
        unsafe { self.engine.device.begin_command_buffer(cmd, &Default::default()) }?;
        Ok((cmd, number))
    }

    pub(crate) fn submit(&mut self, number: u64) -> Result {
        let (cmd, fence, _) = self.in_flight[0];
        self.in_flight = [self.in_flight[1], (cmd, fence, number)];
        self.engine.submit(cmd, Default::default(), fence)
    }
}

impl Drop for Frames<'_> {
    fn drop(&mut self) {
        // A lost device is idle too.
        let _ = self.engine.wait_idle();
    }
}

/// One draw in a pass of its own.
pub(crate) enum Step {
    Pipeline(Pass, vk::Pipeline),
    Objects(Image, Vec<vk::ShaderEXT>),
}

impl Step {
    pub(crate) fn record(&self, engine: &Engine, cmd: vk::CommandBuffer, vertices: u32) {
        match self {
            Self::Objects(target, shaders) => {
                engine.draw_with(cmd, *target, SKY, shaders, vertices)
            }
            // SAFETY: the pipeline was built for the pass, which is open while it draws.
            Self::Pipeline(pass, pipeline) => unsafe {
                engine.begin_pass(cmd, *pass, SKY, vk::SubpassContents::INLINE);
                engine.device.cmd_bind_pipeline(cmd, vk::PipelineBindPoint::GRAPHICS, *pipeline);
                engine.device.cmd_draw(cmd, vertices, 1, 0, 0);
                engine.device.cmd_end_render_pass(cmd);
            },
        }
    }
}
