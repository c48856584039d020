//! Running one read in the compute, vertex or fragment stage.

use ash::vk;
use bindless_gpu_tests::shaders::tests::heap::{READ_COMP, STAGES_FRAG, STAGES_VERT, StagesPush};

use crate::engine::{Image, ImageSpec, Pass};
use crate::rig::{Lane, RGBA, Rig, to_words};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    Compute,
    Vertex,
    Fragment,
}

pub(crate) const STAGES: [Stage; 3] = [Stage::Compute, Stage::Vertex, Stage::Fragment];

pub(crate) fn render_target(rig: &Rig) -> Image {
    let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::INPUT_ATTACHMENT;
    rig.image(ImageSpec { usage, ..ImageSpec::new(RGBA, [4, 4]) }, &[])
}

/// The one colour of a target.
pub(crate) fn color_of(rig: &Rig, target: Image) -> u32 {
    let pixels = to_words(&rig.engine().read_image(target).unwrap());
    assert_eq!(pixels, [pixels[0]; 16]);
    pixels[0]
}

/// Pipelines that reports call "terrain".
pub(crate) struct Stages<'r> {
    rig: &'r Rig,
    pub(crate) target: Image,
    pub(crate) pass: Pass,
    pub(crate) compute: vk::Pipeline,
    graphics: vk::Pipeline,
}

impl<'r> Stages<'r> {
    pub(crate) fn new(rig: &'r Rig) -> Self {
        Self::with_code(rig, [READ_COMP.bytes(), STAGES_VERT.bytes(), STAGES_FRAG.bytes()])
    }

    pub(crate) fn with_code(rig: &'r Rig, [compute, vertex, fragment]: [&[u8]; 3]) -> Self {
        let (engine, target) = (rig.engine(), render_target(rig));
        let pass = engine.pass(target).unwrap();
        let graphics =
            engine.with_pipeline_info(pass, [&to_words(vertex), &to_words(fragment)], |info| {
                // SAFETY: the engine's info has no chain and no layout.
                unsafe { engine.pipeline(rig.pipeline("terrain").graphics(info)?) }
            });
        let compute = rig.compute("terrain", compute, None);
        Self { rig, target, pass, compute, graphics: graphics.unwrap() }
    }

    /// Fills the target, inside its pass.
    pub(crate) fn draw(&self, cmd: vk::CommandBuffer, stage: Stage, operation: u32, lane: Lane) {
        let (rig, in_vertex) = (self.rig, u32::from(stage == Stage::Vertex));
        // SAFETY: the pass is open, and the heap is bound.
        unsafe {
            rig.device().cmd_bind_pipeline(cmd, vk::PipelineBindPoint::GRAPHICS, self.graphics);
            rig.push(cmd, &StagesPush { lane: lane.into(), operation, in_vertex });
            rig.device().cmd_draw(cmd, 3, 1, 0, 0);
        }
    }

    /// A whole frame, in which several invocations make the same read.
    pub(crate) fn read(&self, stage: Stage, operation: u32, lane: Lane) -> u32 {
        let rig = self.rig;
        if stage == Stage::Compute {
            return rig.read(self.compute, operation, &[lane; 40])[39];
        }
        let cmd = rig.begin();
        rig.engine().begin_pass(cmd, self.pass, [0.5; 4], vk::SubpassContents::INLINE);
        self.draw(cmd, stage, operation, lane);
        // SAFETY: the pass is open.
        unsafe { rig.device().cmd_end_render_pass(cmd) };
        rig.finish(cmd);
        color_of(rig, self.target)
    }
}
