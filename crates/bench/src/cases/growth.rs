//! Costs in a large heap against those in a small one.

use bindless_heap::{Backend, DescriptorKind, HeapDesc};
use bindless_renderer::ash::vk;
use bindless_renderer::{Renderer, RendererDesc};

use super::Reading;
use super::descriptors::{Floor, SLOTS, check_cycle, register_each, time_cycle};
use crate::Result;
use crate::peers::raw::RawArray;
use crate::stage::{Slot, Stage, TEXTURES, color, reclaim};
use crate::timing::{Clock, medians};

const ROUNDS: usize = 201;
const LIVE: [usize; 2] = [500_000, 50_000];

/// Visits every place once before it repeats, never near the one before.
fn scattered(places: usize) -> impl Iterator<Item = usize> {
    const PRIME: usize = 7919;
    std::iter::successors(Some(0), move |place| Some((place + PRIME) % places))
}

/// A heap with many live slots, and a raw array of that size.
struct Crowd<'a> {
    stage: &'a Stage,
    views: Vec<vk::ImageView>,
    live: Vec<Slot>,
    array: RawArray<'a>,
    order: Box<dyn Iterator<Item = usize>>,
}

impl<'a> Crowd<'a> {
    fn new(stage: &'a Stage, count: usize) -> Result<Self> {
        // The stage's own textures and its picture are live too.
        let (views, mut live) = (stage.views(count - TEXTURES - 1), Vec::new());
        register_each(stage.heap(), &views, &mut live)?;
        let array = RawArray::new(stage, views.len())?;
        // SAFETY: the array is new, and as long as the stage's views.
        unsafe { array.write_each((0..).zip(views.iter().copied())) };
        let order = Box::new(scattered(live.len()));
        Ok(Self { stage, views, live, array, order })
    }

    /// Replaces scattered slots, and then writes as scattered raw descriptors.
    fn sample(&mut self) -> Result<[f64; 2]> {
        let Self { stage, views, live, array, order } = self;
        let (heap, places) = (stage.heap(), order.by_ref().take(SLOTS).collect::<Vec<_>>());
        let old: Vec<_> = places.iter().map(|&place| live[place]).collect();
        let shown: Vec<_> = places.iter().map(|&place| views[place]).collect();
        let mut new = Vec::with_capacity(SLOTS);
        let ours = Clock::Wall.time(SLOTS, || {
            register_each(heap, &shown, &mut new)?;
            old.iter().try_for_each(|&handle| heap.free(handle))?;
            reclaim(heap)
        })?;
        places.iter().zip(new).for_each(|(&place, handle)| live[place] = handle);
        let raw = Clock::Wall.time(SLOTS, || {
            // SAFETY: the places are within the array, and the GPU is idle.
            unsafe {
                array.write_each(places.iter().map(|&it| it as u32).zip(shown.iter().copied()))
            };
            Ok(())
        })?;
        Ok([ours, raw])
    }

    fn check_and_release(mut self) -> Result {
        let places: Vec<_> = self.order.by_ref().take(50 * SLOTS).collect();
        let handles: Vec<_> = places.iter().map(|&place| self.live[place]).collect();
        self.stage.check_handles(&handles, |n| color(places[n]))?;
        // SAFETY: every element was written.
        unsafe { self.array.check(places.iter().map(|&it| it as u32), |n| color(places[n])) }?;
        self.stage.release(&mut self.live)
    }
}

pub(super) fn cycle(backend: Backend) -> Result<Vec<Reading>> {
    let [large, small] = LIVE.map(|live| Stage::new(backend, live - TEXTURES - 1 + SLOTS, 0));
    let (large, small) = (large?, small?);
    let (mut many, mut few) = (Crowd::new(&large, LIVE[0])?, Crowd::new(&small, LIVE[1])?);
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

    let relative = |crowd: &mut Crowd<'_>| crowd.sample().map(|[ours, raw]| ours / raw);
    let scattered = medians(ROUNDS, [&mut || relative(&mut many), &mut || relative(&mut few)])?;
    let absolute = |crowd: &mut Crowd<'_>| crowd.sample().map(|[ours, _]| ours);
    let times = medians(ROUNDS, [&mut || absolute(&mut many), &mut || absolute(&mut few)])?;
    many.check_and_release()?;
    few.check_and_release()?;
    let work = "`cycle_vs_raw` with 500,000 live slots / with 50,000";
    let value = (in_large / large_raw) / (in_small / small_raw);
    Ok(vec![
        Reading { value, ..Reading::ratio(work, in_large, in_small) },
        Reading {
            value: scattered[0] / scattered[1],
            ..Reading::ratio("replacing scattered live slots, as raw does too", times[0], times[1])
        },
    ])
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
    let frame = |renderer: &Renderer| Clock::Process.time(1, || Ok(renderer.finish()?));
    let whole = medians(5 * ROUNDS, [&mut || frame(&large), &mut || frame(&small)])?;
    Ok(vec![
        Reading::ratio("the heap's frame with 500,000 slots / with 1,000", heap[0], heap[1]),
        Reading::ratio("the renderer's, submitted and waited for", whole[0], whole[1]),
    ])
}
