//! Costs in a large heap against those in a small one.

use bindless_heap::{Backend, DescriptorKind, HeapDesc};
use bindless_renderer::{Renderer, RendererDesc};

use super::Reading;
use super::descriptors::{Floor, SLOTS, check_cycle, register_each, time_cycle};
use crate::Result;
use crate::stage::{Slot, Stage, TEXTURES, reclaim};
use crate::timing::{Clock, medians};

const ROUNDS: usize = 201;

/// Fills a stage up to `count` live slots. Its own textures and its picture are live too.
fn crowded(backend: Backend, count: usize) -> Result<(Stage, Vec<Slot>)> {
    let (more, mut live) = (count - TEXTURES - 1, Vec::new());
    let stage = Stage::new(backend, more + SLOTS, 0)?;
    register_each(stage.heap(), &stage.views(more), &mut live)?;
    Ok((stage, live))
}

pub(super) fn cycle(backend: Backend) -> Result<Vec<Reading>> {
    let ((large, mut many), (small, mut few)) =
        (crowded(backend, 500_000)?, crowded(backend, 50_000)?);
    let views = [large.views(SLOTS), small.views(SLOTS)];
    let (mut large_floor, mut small_floor) =
        (Floor::new(&large, &views[0], false)?, Floor::new(&small, &views[1], false)?);
    let (mut large_handles, mut small_handles) = (Vec::new(), Vec::new());
    let [in_large, large_raw, in_small, small_raw] = medians(
        ROUNDS,
        [
            &mut || time_cycle(large.heap(), &views[0], &mut large_handles),
            &mut || large_floor.sample(),
            &mut || time_cycle(small.heap(), &views[1], &mut small_handles),
            &mut || small_floor.sample(),
        ],
    )?;
    large_floor.check().and_then(|()| check_cycle(&large, &views[0]))?;
    small_floor.check().and_then(|()| check_cycle(&small, &views[1]))?;
    large.release(&mut many).and(small.release(&mut few))?;
    let work = "`cycle_vs_raw` with 500,000 live slots / with 50,000";
    let value = (in_large / large_raw) / (in_small / small_raw);
    Ok(vec![Reading { value, ..Reading::ratio(work, in_large, in_small) }])
}

pub(super) fn idle_frame(backend: Backend) -> Result<Vec<Reading>> {
    const FRAMES: usize = 100;
    let [large, small] = [500_000, 1000].map(|slots| {
        let heap = (HeapDesc::default().backend(backend))
            .capacity(DescriptorKind::SampledImage, slots)
            .transient_capacity(DescriptorKind::SampledImage, slots / 10);
        Renderer::new(&RendererDesc::default().heap(heap))
    });
    let (large, small) = (large?, small?);
    let heap_frames = |renderer: &Renderer| {
        Clock::Wall.time(FRAMES, || (0..FRAMES).try_for_each(|_| reclaim(renderer.heap())))
    };
    let heap = medians(ROUNDS, [&mut || heap_frames(&large), &mut || heap_frames(&small)])?;
    Ok(vec![Reading::ratio("the heap's frame with 500,000 slots / with 1,000", heap[0], heap[1])])
}
