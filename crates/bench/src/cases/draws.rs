//! Recording draws. A sample runs from a command buffer's start to its end, and is then discarded.

use bindless_examples::shaders::bench::{Quad, QuadPush};
use bindless_heap::Backend;
use bindless_renderer::Frame;
use bindless_renderer::ash::vk;

use super::Reading;
use crate::Result;
use crate::peers::classic::Classic;
use crate::peers::webgpu::Wgpu;
use crate::stage::{Stage, TEXTURES, color};
use crate::timing::{Clock, apart, medians};

const DRAWS: usize = 10_000;
const QUADS: usize = 100_000;

type Record<'a> = &'a (dyn Fn(&mut Frame<'_>) -> Result + Sync);

/// The second of two recordings. Freeing the first stays outside, as it does for wgpu.
fn time_recording(stage: &Stage, count: usize, record: Record<'_>) -> Result<f64> {
    let time = || {
        stage.renderer.finish()?;
        Clock::Thread.time(count, || {
            let mut frame = stage.renderer.begin_frame()?;
            record(&mut frame)?;
            // SAFETY: no pass is open, and the frame is dropped without being submitted.
            Ok(unsafe { stage.renderer.device().end_command_buffer(frame.raw()) }?)
        })
    };
    time().and_then(|_| time())
}

#[inline(never)]
fn with_renderer(stage: &Stage, frame: &mut Frame<'_>, quads: &[QuadPush]) -> Result {
    let mut pass = stage.pass(frame)?;
    let mut draws = pass.bind(&stage.single)?;
    for quad in quads {
        draws.draw(quad, 0..6, 0..1);
    }
    Ok(())
}

#[inline(never)]
fn with_ash(
    stage: &Stage,
    frame: &mut Frame<'_>,
    layout: vk::PipelineLayout,
    quads: &[QuadPush],
) -> Result {
    let stages = vk::ShaderStageFlags::ALL_GRAPHICS | vk::ShaderStageFlags::COMPUTE;
    let (device, mut pass) = (stage.renderer.device(), stage.pass(frame)?);
    let cmd = pass.bind(&stage.single)?.raw();
    for quad in quads {
        // SAFETY: the pass is open, the pipeline is bound, and these are the stages of the range.
        unsafe {
            device.cmd_push_constants(cmd, layout, stages, 0, bytemuck::bytes_of(quad));
            device.cmd_draw(cmd, 6, 1, 0, 0);
        }
    }
    Ok(())
}

fn pushes(stage: &Stage) -> Result<Vec<QuadPush>> {
    Ok(stage.quads(DRAWS)?.into_iter().map(|quad| QuadPush { quad }).collect())
}

/// `raw` records the same draws by hand.
pub(super) fn against(
    stage: &Stage,
    raw: impl Fn(&mut Frame<'_>, &[QuadPush]) -> Result + Sync,
) -> Result<Vec<Reading>> {
    let quads = pushes(stage)?;
    let sides: [Record<'_>; 2] =
        [&|frame| with_renderer(stage, frame, &quads), &|frame| raw(frame, &quads)];
    sides.iter().try_for_each(|record| stage.check_frame(record, DRAWS, color))?;
    let time = |side: usize| time_recording(stage, DRAWS, sides[side]);
    let [ours, raw] = medians(301, [&mut || time(0), &mut || time(1)])?;
    Ok(vec![Reading::ratio("the renderer's `Draws::draw` / a raw push and draw", ours, raw)])
}

pub(super) fn against_raw(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, 0)?;
    let layout = stage.heap().create_pipeline_layout(&[])?.raw();
    against(&stage, |frame, quads| with_ash(&stage, frame, layout, quads))
}

pub(super) fn against_wgpu(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, 0)?;
    let (quads, wgpu) = (pushes(&stage)?, Wgpu::new(&stage.heap().info().device)?);
    let group = wgpu.bind_group(&wgpu.views.iter().collect::<Vec<_>>());
    let record: Record<'_> = &|frame| with_renderer(&stage, frame, &quads);
    stage.check_frame(record, DRAWS, color)?;
    wgpu.check(&group, color)?;
    let time_wgpu = || {
        drop(wgpu.record(&group, DRAWS));
        let mut finished = None;
        Clock::Thread.time(DRAWS, || {
            finished = Some(wgpu.record(&group, DRAWS));
            Ok(())
        })
    };
    let [ours, theirs] = std::thread::scope(|scope| {
        let mut ours = apart(scope, || time_recording(&stage, DRAWS, record));
        medians(51, [&mut ours, &mut apart(scope, time_wgpu)])
    })?;
    Ok(vec![Reading::ratio(
        "immediates and a draw, through `finish()` / `Draws::draw`",
        theirs,
        ours,
    )])
}

pub(super) fn against_classic(backend: Backend) -> Result<Vec<Reading>> {
    const { assert!(QUADS > TEXTURES, "every texture is drawn") };
    let stage = Stage::new(backend, 0, 0)?;
    let (quads, classic): (Vec<Quad>, _) = (stage.quads(QUADS)?, Classic::new(&stage, QUADS)?);
    let sides: [Record<'_>; 2] = [
        &|frame| stage.pass(frame).map(|pass| classic.draw(&pass)), //
        &|frame| stage.draw_batched(frame, &quads),
    ];
    sides.iter().try_for_each(|record| stage.check_frame(record, QUADS, color))?;
    let record = |side: usize| time_recording(&stage, 1, sides[side]);
    let recorded = medians(21, [&mut || record(0), &mut || record(1)])?;
    Ok(vec![Reading::ratio("a set for each draw / upload and one draw", recorded[0], recorded[1])])
}
