//! The same work on one thread, and shared between two.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use bindless_heap::Backend;
use bindless_renderer::ash::vk;

use super::Reading;
use super::descriptors::register_and_free;
use crate::Result;
use crate::peers::raw::RawArray;
use crate::stage::{Stage, color, reclaim};
use crate::timing::medians;

const ROUNDS: usize = 101;
const HALF: usize = 10_240;

/// Keeps the two threads on cores of their own, where the system allows it.
#[cfg(target_os = "linux")]
fn pin(thread: usize) {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
    let Ok(allowed) = sched_getaffinity(None) else { return };
    let cores: Vec<_> = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core)).collect();
    // Hardware threads of one core are numbered next to each other, or half the count apart.
    let mut own = CpuSet::new();
    own.set(cores[thread * 2.min(cores.len() - 1)]);
    let _ = sched_setaffinity(None, &own);
}

#[cfg(not(target_os = "linux"))]
fn pin(_thread: usize) {}

/// Runs `work` for halves 0 and 1 on `threads` new threads. The time runs from when all are ready
/// until the last has finished.
fn share(threads: usize, work: &(dyn Fn(usize) -> Result + Sync)) -> Result<f64> {
    let (awake, ready) = (Barrier::new(threads), AtomicUsize::new(0));
    let run = |thread| {
        pin(thread);
        awake.wait();
        ready.fetch_add(1, Ordering::AcqRel);
        while ready.load(Ordering::Acquire) < threads {
            std::hint::spin_loop();
        }
        let start = Instant::now();
        (thread..2).step_by(threads).try_for_each(work).map(|()| [start, Instant::now()])
    };
    let moments = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|thread| scope.spawn(move || run(thread))).collect();
        let spans = workers.into_iter().map(|it| it.join().map_err(|_| "a thread panicked")?);
        spans.collect::<Result<Vec<_>>>().map(|spans| spans.concat())
    })?;
    let (first, last) = moments.iter().min().zip(moments.iter().max()).ok_or("no threads")?;
    Ok((*last - *first).as_nanos() as f64 / (2 * HALF) as f64)
}

pub(super) fn speedup(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 3 * HALF, 0)?;
    let (heap, views) = (stage.heap(), stage.views(2 * HALF));
    let half = |half: usize| -> &[vk::ImageView] { &views[half * HALF..][..HALF] };
    let kept = [(); 2].map(|()| std::sync::Mutex::new(Vec::with_capacity(HALF)));
    let churn = |n: usize| {
        // Taken out, so that the two threads do not share the vectors' cache line.
        let mut handles = std::mem::take(&mut *kept[n].lock().map_err(|_| "a thread panicked")?);
        register_and_free(heap, half(n), &mut handles)?;
        *kept[n].lock().map_err(|_| "a thread panicked")? = handles;
        Ok(())
    };
    let ours = |threads| share(threads, &churn).and_then(|time| reclaim(heap).map(|()| time));
    let alone = medians(ROUNDS, [&mut || ours(1), &mut || ours(2)])?;
    share(2, &churn)?;
    let handles = kept.map(|it| it.into_inner().unwrap_or_default()).concat();
    stage.check_handles(&handles, color)?;

    let array = RawArray::new(&stage, 2 * HALF)?;
    let write = |n: usize| {
        // SAFETY: each thread has its own half of the array, and the GPU is idle.
        unsafe { array.write_each(((n * HALF) as u32..).zip(half(n).iter().copied())) };
        Ok(())
    };
    let raw = medians(ROUNDS, [&mut || share(1, &write), &mut || share(2, &write)])?;
    // SAFETY: both halves were written.
    unsafe { array.check(0..2 * HALF as u32, color) }?;
    Ok(vec![
        Reading::ratio("register and free, on one thread / on two", alone[0], alone[1]),
        Reading::ratio("raw writes, for the machine's own speed-up", raw[0], raw[1]),
    ])
}
