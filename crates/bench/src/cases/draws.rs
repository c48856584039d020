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
fn with_heap(stage: &Stage, frame: &mut Frame<'_>, quads: &[QuadPush]) -> Result {
    let (heap, device, mut pass) = (stage.heap(), stage.renderer.device(), stage.pass(frame)?);
    let cmd = pass.bind(&stage.single)?.raw();
    for quad in quads {
        // SAFETY: the pass is open, and the pipeline and the heap are bound.
        unsafe {
            heap.push(cmd, quad);
            device.cmd_draw(cmd, 6, 1, 0, 0);
        }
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
        // SAFETY: as in `with_heap`, and these are the stages of the layout's range.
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

pub(super) fn against_raw(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, 0)?;
    let (quads, layout) = (pushes(&stage)?, stage.heap().create_pipeline_layout(&[])?.raw());
    let sides: [Record<'_>; 3] = [
        &|frame| with_renderer(&stage, frame, &quads),
        &|frame| with_heap(&stage, frame, &quads),
        &|frame| with_ash(&stage, frame, layout, &quads),
    ];
    sides.iter().try_for_each(|record| stage.check_frame(record, DRAWS, color))?;
    let time = |side: usize| time_recording(&stage, DRAWS, sides[side]);
    let [renderer, heap, raw] = medians(301, [&mut || time(0), &mut || time(1), &mut || time(2)])?;
    Ok(vec![
        Reading::ratio("the renderer's `Draws::draw` / push and draw in ash", renderer, raw),
        Reading::ratio("`Heap::push` and a draw in ash / the same", heap, raw),
    ])
}

pub(super) fn against_wgpu(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, 0)?;
    let (quads, wgpu) = (pushes(&stage)?, Wgpu::new(&stage.heap().info().device)?);
    let group = wgpu.bind_group(&wgpu.views.iter().collect::<Vec<_>>());
    let record: Record<'_> = &|frame| with_renderer(&stage, frame, &quads);
    stage.check_frame(record, DRAWS, color)?;
    wgpu.check(&group, color)?;
    let time_wgpu = |count| {
        drop(wgpu.record(&group, count));
        let mut finished = None;
        Clock::Thread.time(DRAWS, || {
            finished = Some(wgpu.record(&group, count));
            Ok(())
        })
    };
    let [ours, theirs, fixed] = std::thread::scope(|scope| {
        let mut ours = apart(scope, || time_recording(&stage, DRAWS, record));
        let (mut all, mut one) = (apart(scope, || time_wgpu(DRAWS)), apart(scope, || time_wgpu(1)));
        medians(51, [&mut ours, &mut all, &mut one])
    })?;
    Ok(vec![
        Reading::ratio("immediates and a draw, through `finish()` / `Draws::draw`", theirs, ours),
        Reading::ratio("less wgpu's cost for a pass of one draw", theirs - fixed, ours),
    ])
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
    let run = |side: usize| {
        Clock::Process.time(1, || {
            let mut frame = stage.renderer.begin_frame()?;
            sides[side](&mut frame)?;
            frame.submit()?;
            Ok(stage.renderer.finish()?)
        })
    };
    let whole = medians(3, [&mut || run(0), &mut || run(1)])?;
    Ok(vec![
        Reading::ratio("a set for each draw / upload and one draw", recorded[0], recorded[1]),
        Reading::ratio("submitted and waited for", whole[0], whole[1]),
    ])
}
