//! Writing descriptors. Each sample follows an untimed pass over the same slots, on both sides.

use bindless_heap::{Backend, Heap, ShaderHandle, slot};
use bindless_renderer::ash::vk;

use super::Reading;
use crate::Result;
use crate::peers::raw::RawArray;
use crate::stage::{MAGENTA, Slot, Stage, color, reclaim};
use crate::timing::{Clock, medians};

const BATCH: usize = 1024;
/// Slots in a sample. So few stay in the cache, where the raw write is fastest.
pub(super) const SLOTS: usize = BATCH;
pub(super) const MANY_SLOTS: usize = 10 * BATCH;
const UNCACHED: &str = "over 10,240 slots, which outgrow the cache";

fn rounds(slots: usize) -> usize {
    1_000_000 / slots
}

/// The views must be a stage's, and `heap` that stage's.
#[inline(never)]
pub(super) fn register_each(heap: &Heap, views: &[vk::ImageView], out: &mut Vec<Slot>) -> Result {
    for &view in views {
        // SAFETY: it is a 2D view that lives as long as the heap is used.
        out.push(unsafe { heap.register(view) }?);
    }
    Ok(())
}

/// Registers and frees each view. `out` keeps the stale handles.
#[inline(never)]
pub(super) fn register_and_free(
    heap: &Heap,
    views: &[vk::ImageView],
    out: &mut Vec<Slot>,
) -> Result {
    out.clear();
    register_each(heap, views, out)?;
    Ok(out.iter().try_for_each(|&handle| heap.free(handle))?)
}

/// Checks that freed slots keep their textures for the frame, and show the placeholder after it.
pub(super) fn check_cycle(stage: &Stage, views: &[vk::ImageView]) -> Result {
    let mut handles = Vec::new();
    register_and_free(stage.heap(), views, &mut handles)?;
    stage.check_handles(&handles, color)?;
    stage.check_handles(&handles, |_| MAGENTA)
}

/// A raw array that is as long as its views.
pub(super) struct Floor<'a> {
    array: RawArray<'a>,
    views: &'a [vk::ImageView],
    scratch: Vec<vk::DescriptorImageInfo>,
    batched: bool,
}

impl<'a> Floor<'a> {
    pub(super) fn new(stage: &'a Stage, views: &'a [vk::ImageView], batched: bool) -> Result<Self> {
        Ok(Self { array: RawArray::new(stage, views.len())?, views, scratch: Vec::new(), batched })
    }

    pub(super) fn sample(&mut self) -> Result<f64> {
        let Self { array, views, scratch, batched } = self;
        // SAFETY: the elements exist, the GPU is idle, and the views are the stage's.
        unsafe {
            array.write_each((0..).zip(views.iter().rev().copied()));
            Clock::Wall.time(views.len(), || {
                if *batched {
                    for (first, batch) in (0..).step_by(BATCH).zip(views.chunks(BATCH)) {
                        array.write_batch(first, batch, scratch);
                    }
                } else {
                    array.write_each((0..).zip(views.iter().copied()));
                }
                Ok(())
            })
        }
    }

    /// Takes one more sample, and checks what it wrote.
    pub(super) fn check(&mut self) -> Result {
        self.sample()?;
        // SAFETY: the sample wrote every element.
        unsafe { self.array.check(0..self.views.len() as u32, color) }
    }
}

fn registering(stage: &Stage, work: &'static str, count: usize, batched: bool) -> Result<Reading> {
    let (heap, views, mut handles) = (stage.heap(), stage.views(count), Vec::with_capacity(count));
    let mut floor = Floor::new(stage, &views, batched)?;
    let mut ours = || {
        stage.release(&mut handles)?;
        register_each(heap, &views, &mut handles)?;
        stage.release(&mut handles)?;
        Clock::Wall.time(count, || {
            if !batched {
                return register_each(heap, &views, &mut handles);
            }
            for batch in views.chunks(BATCH) {
                // SAFETY: they are 2D views that live as long as the stage.
                unsafe { heap.register_batch(batch, &mut handles) }?;
            }
            Ok(())
        })
    };
    let [ours, raw] = medians(rounds(count), [&mut ours, &mut || floor.sample()])?;
    floor.check()?;
    stage.check_handles(&handles, color)?;
    stage.release(&mut handles)?;
    Ok(Reading::ratio(work, ours, raw))
}

pub(super) fn register(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, MANY_SLOTS, 0)?;
    Ok(vec![
        registering(&stage, "`register` / a raw write", SLOTS, false)?,
        registering(&stage, UNCACHED, MANY_SLOTS, false)?,
    ])
}

pub(super) fn batch_register(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, MANY_SLOTS, 0)?;
    Ok(vec![
        registering(&stage, "`register_batch` of 1,024 / raw, batched too", SLOTS, true)?,
        registering(&stage, UNCACHED, MANY_SLOTS, true)?,
    ])
}

type Transient = ShaderHandle<slot::Texture2D>;

/// Takes `N` slots at a time, and keeps the first handle of each take.
#[inline(never)]
fn take<const N: usize>(heap: &Heap, views: &[vk::ImageView], firsts: &mut [Transient]) -> Result {
    for (views, first) in views.as_chunks::<N>().0.iter().zip(firsts) {
        // SAFETY: they are 2D views that live as long as the stage.
        *first = unsafe { heap.transient(views) }?;
    }
    Ok(())
}

/// Without and with the placeholders that the ring gets when the frame completes.
fn ring<const N: usize>(stage: &Stage, work: [&'static str; 2]) -> Result<[Reading; 2]> {
    let (heap, views) = (stage.heap(), stage.views(SLOTS));
    let mut floor = Floor::new(stage, &views, N > 1)?;
    let sample = |scrub: bool| {
        let mut firsts = vec![Transient::PLACEHOLDER; SLOTS / N];
        take::<N>(heap, &views, &mut firsts)?;
        reclaim(heap)?;
        let time = Clock::Wall.time(SLOTS, || {
            take::<N>(heap, &views, &mut firsts)?;
            if scrub { reclaim(heap) } else { Ok(()) }
        });
        std::hint::black_box(firsts);
        reclaim(heap).and(time)
    };
    let [taken, scrubbed, raw] = medians(
        rounds(SLOTS),
        [&mut || sample(false), &mut || sample(true), &mut || floor.sample()],
    )?;
    floor.check()?;
    let mut firsts = vec![Transient::PLACEHOLDER; SLOTS / N];
    take::<N>(heap, &views, &mut firsts)?;
    let handles: Vec<_> = (0..SLOTS).map(|n| firsts[n / N].at((n % N) as u32)).collect();
    stage.check_handles(&handles, color)?;
    stage.check_handles(&handles, |_| MAGENTA)?;
    Ok([Reading::ratio(work[0], taken, raw), Reading::ratio(work[1], scrubbed, raw)])
}

pub(super) fn transient(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, SLOTS)?;
    let single = ["`transient` of one view / a raw write", "with its placeholder at reclaim"];
    let ranged = ["1,024 at a time / raw, batched too", "1,024 at a time, with placeholders"];
    let readings = [ring::<1>(&stage, single)?, ring::<BATCH>(&stage, ranged)?];
    Ok(readings.into_iter().flatten().collect())
}

/// One sample of register, free and reclaim.
pub(super) fn time_cycle(heap: &Heap, views: &[vk::ImageView], out: &mut Vec<Slot>) -> Result<f64> {
    let mut cycle = || register_and_free(heap, views, out).and_then(|()| reclaim(heap));
    cycle()?;
    Clock::Wall.time(views.len(), cycle)
}

pub(super) fn cycle(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, MANY_SLOTS, 0)?;
    let over = |count, work| {
        let (views, mut handles) = (stage.views(count), Vec::new());
        let mut floor = Floor::new(&stage, &views, false)?;
        let mut ours = || time_cycle(stage.heap(), &views, &mut handles);
        let [ours, raw] = medians(rounds(count), [&mut ours, &mut || floor.sample()])?;
        floor.check()?;
        check_cycle(&stage, &views).map(|()| Reading::ratio(work, ours, raw))
    };
    Ok(vec![
        over(SLOTS, "register, free, reclaim and placeholder / one raw write")?,
        over(MANY_SLOTS, UNCACHED)?,
    ])
}
