//! Frames: how the engine tells the heap what the GPU has finished.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use ash::vk;

use super::Heap;
use crate::DescriptorKind;
use crate::alloc::Mark;
use crate::error::{Error, Result, failed};
use crate::kind::{KINDS, PerKind};

struct Ended {
    frame: u64,
    rings: PerKind<Mark>,
    constants: Mark,
    /// Whether its timeline points alone complete it.
    polled: bool,
}

#[derive(Default)]
pub(super) struct Unfinished {
    frames: VecDeque<Ended>,
    /// Frame, semaphore and value, in frame order.
    points: VecDeque<(u64, vk::Semaphore, u64)>,
}

impl Heap {
    /// The frame being recorded. The first is 1.
    #[inline]
    pub fn frame(&self) -> u64 {
        self.frame.load(Ordering::Acquire)
    }

    /// The last frame known to have completed, or 0. A resource that was freed in this frame or
    /// before may be destroyed.
    pub fn completed_frame(&self) -> u64 {
        self.completed.load(Ordering::Acquire)
    }

    /// Ends the current frame and returns its number. Keep that beside the frame's fences, for
    /// [`frame_completed`](Self::frame_completed).
    pub fn end_frame(&self) -> u64 {
        self.end(&mut self.unfinished.lock(), false)
    }

    /// Reports that `frame` and all before it have completed, and reclaims what they held.
    ///
    /// # Safety
    /// Those frames' recording is over, and their work has finished on every queue.
    pub unsafe fn frame_completed(&self, frame: u64) -> Result<()> {
        let mut unfinished = self.unfinished.lock();
        if frame >= self.frame() {
            return Err(Error::FrameNotEnded { frame, current: self.frame() });
        }
        self.complete(&mut unfinished, frame)
    }

    /// Ends the current frame, which completes when every timeline semaphore has reached its
    /// value: give one pair for each queue that it used. Then does a [`poll`](Self::poll).
    ///
    /// Returns the frame's number. It has ended even if polling fails.
    ///
    /// # Safety
    /// The frame's recording is over, and the pairs cover all its work. The semaphores live until
    /// the heap has seen the frame complete, or polls no more.
    pub unsafe fn end_frame_on(&self, points: &[(vk::Semaphore, u64)]) -> Result<u64> {
        let mut unfinished = self.unfinished.lock();
        let frame = self.end(&mut unfinished, true);
        unfinished.points.extend(points.iter().map(|&(timeline, value)| (frame, timeline, value)));
        drop(unfinished);
        self.poll().map(|_| frame)
    }

    /// Reads the semaphores of [`end_frame_on`](Self::end_frame_on) without waiting, and reclaims
    /// what finished frames held. Returns the [`completed_frame`](Self::completed_frame).
    pub fn poll(&self) -> Result<u64> {
        let mut unfinished = self.unfinished.lock();
        let polled = unfinished.frames.iter().take_while(|ended| ended.polled);
        let mut reached = polled.last().map_or(0, |ended| ended.frame);
        for &(frame, timeline, value) in &unfinished.points {
            // SAFETY: `end_frame_on` was promised that the semaphore lives this long.
            let now = unsafe { self.core.objects.device.get_semaphore_counter_value(timeline) };
            if now.map_err(failed("vkGetSemaphoreCounterValue"))? < value {
                reached = reached.min(frame - 1);
                break;
            }
        }
        self.complete(&mut unfinished, reached)?;
        Ok(self.completed_frame())
    }

    fn end(&self, unfinished: &mut Unfinished, polled: bool) -> u64 {
        let rings = PerKind::from_fn(|kind| self.arrays[kind].ring.mark());
        let constants = self.constants.ring.mark();
        let frame = self.frame.fetch_add(1, Ordering::AcqRel);
        unfinished.frames.push_back(Ended { frame, rings, constants, polled });
        frame
    }

    fn complete(&self, unfinished: &mut Unfinished, frame: u64) -> Result<()> {
        let (before, mut last) = (self.completed_frame(), None);
        while let Some(ended) = unfinished.frames.pop_front_if(|ended| ended.frame <= frame) {
            last = Some(ended);
        }
        let Some(last) = last else { return Ok(()) };
        while unfinished.points.pop_front_if(|point| point.0 <= frame).is_some() {}
        if let Some(checker) = &self.checker {
            // Shaders must learn that these frames are over before their slots change.
            self.data.set_oldest_frame(frame + 1);
            let label =
                |kind, index| self.labels.lock().get(&(kind, index)).map(|it| it.to_string());
            checker.collect(before + 1..=frame, &self.core.layout.plan, label);
        }

        // A failed flush loses no slot: each is written again before it is handed out.
        let mut outcome = Ok(());
        let mut note = |result: Result<()>| outcome = outcome.clone().and(result);
        for kind in KINDS {
            let array = &self.arrays[kind];
            array.slots.reclaim(frame, |indices| {
                let slots = indices.iter().map(|&index| (index, array.slots.view(index)));
                // SAFETY: the slots are retired, and all work that could read them has finished.
                note(unsafe { self.scrub_slots(kind, slots) });
                if kind == DescriptorKind::Sampler {
                    self.reclaim_samplers(indices);
                }
            });
            array.ring.release(last.rings[kind], |offsets| {
                if !offsets.is_empty() {
                    let slots = offsets.map(|offset| (array.ring_start + offset, 0));
                    // SAFETY: the ring still holds them, for frames that have finished.
                    note(unsafe { self.scrub_slots(kind, slots) });
                }
            });
        }
        self.constants.release(last.constants);
        self.tables.reclaim(frame);
        self.completed.store(frame, Ordering::Release);
        outcome
    }
}
