//! Writing descriptors. Each sample follows an untimed pass over the same slots, on both sides.

use bindless_heap::{Backend, Heap, ShaderHandle, slot};
use bindless_renderer::ash::vk;

use super::Reading;
use crate::Result;
use crate::peers::raw::RawArray;
use crate::stage::{MAGENTA, Slot, Stage, color, reclaim};
use crate::timing::{Clock, medians};

/// Slots in a sample. So few stay in the cache, where the raw write is fastest.
pub(super) const SLOTS: usize = 1024;
pub(super) const ROUNDS: usize = 1001;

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
                    array.write_batch(0, views, scratch);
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

fn registering(backend: Backend, work: &'static str, batched: bool) -> Result<Vec<Reading>> {
    let stage = &Stage::new(backend, SLOTS, 0)?;
    let (heap, views, mut handles) = (stage.heap(), stage.views(SLOTS), Vec::with_capacity(SLOTS));
    let mut floor = Floor::new(stage, &views, batched)?;
    let mut ours = || {
        stage.release(&mut handles)?;
        register_each(heap, &views, &mut handles)?;
        stage.release(&mut handles)?;
        Clock::Wall.time(SLOTS, || {
            if !batched {
                return register_each(heap, &views, &mut handles);
            }
            // SAFETY: they are 2D views that live as long as the stage.
            Ok(unsafe { heap.register_batch(&views, &mut handles) }?)
        })
    };
    let [ours, raw] = medians(ROUNDS, [&mut ours, &mut || floor.sample()])?;
    floor.check()?;
    stage.check_handles(&handles, color)?;
    stage.release(&mut handles)?;
    Ok(vec![Reading::ratio(work, ours, raw)])
}

pub(super) fn register(backend: Backend) -> Result<Vec<Reading>> {
    registering(backend, "`register` / a raw write", false)
}

pub(super) fn batch_register(backend: Backend) -> Result<Vec<Reading>> {
    registering(backend, "`register_batch` of 1,024 / raw, batched too", true)
}

type Transient = ShaderHandle<slot::Texture2D>;

/// Takes one slot at a time.
#[inline(never)]
fn take(heap: &Heap, views: &[vk::ImageView], handles: &mut [Transient]) -> Result {
    for (view, handle) in views.as_chunks::<1>().0.iter().zip(handles) {
        // SAFETY: it is a 2D view that lives as long as the stage.
        *handle = unsafe { heap.transient(view) }?;
    }
    Ok(())
}

pub(super) fn transient(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, SLOTS)?;
    let (heap, views) = (stage.heap(), stage.views(SLOTS));
    let (mut floor, mut handles) =
        (Floor::new(&stage, &views, false)?, [Transient::PLACEHOLDER; SLOTS]);
    let mut ours = || {
        take(heap, &views, &mut handles).and_then(|()| reclaim(heap))?;
        let time = Clock::Wall.time(SLOTS, || take(heap, &views, &mut handles));
        reclaim(heap).and(time)
    };
    let [ours, raw] = medians(ROUNDS, [&mut ours, &mut || floor.sample()])?;
    floor.check()?;
    take(heap, &views, &mut handles)?;
    stage.check_handles(&handles, color)?;
    stage.check_handles(&handles, |_| MAGENTA)?;
    Ok(vec![Reading::ratio("`transient` of one view / a raw write", ours, raw)])
}

/// One sample of register, free and reclaim.
pub(super) fn time_cycle(heap: &Heap, views: &[vk::ImageView], out: &mut Vec<Slot>) -> Result<f64> {
    let mut cycle = || register_and_free(heap, views, out).and_then(|()| reclaim(heap));
    cycle()?;
    Clock::Wall.time(views.len(), cycle)
}

pub(super) fn cycle(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, SLOTS, 0)?;
    let (views, mut handles) = (stage.views(SLOTS), Vec::new());
    let mut floor = Floor::new(&stage, &views, false)?;
    let mut ours = || time_cycle(stage.heap(), &views, &mut handles);
    let [ours, raw] = medians(ROUNDS, [&mut ours, &mut || floor.sample()])?;
    floor.check().and_then(|()| check_cycle(&stage, &views))?;
    Ok(vec![Reading::ratio("register, free, reclaim and placeholder / one raw write", ours, raw)])
}
