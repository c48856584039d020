//! Recording and submitting a frame.

mod arena;
mod barriers;
mod compute;
mod draws;
mod indirect;
mod overlay;
mod parallel;
mod pass;
mod readback;
mod recorder;
mod targets;
mod timing;
mod writes;

use std::sync::atomic::Ordering;

use ash::vk;
use parking_lot::MutexGuard;

pub use compute::ComputePass;
pub use draws::{Draws, MeshDraws};
pub use indirect::DrawIndexedIndirect;
pub use parallel::PassParts;
pub use pass::RenderPass;
pub use readback::Readback;
pub(crate) use recorder::Recorder;
use recorder::{CLEARS, Frames};
pub use targets::PassDesc;
#[cfg(feature = "window")]
pub(crate) use targets::{Attachment, Targets};
pub use timing::PassTime;
pub use writes::FrameIndices;

use crate::error::{Result, invalid};
use crate::queue::{point, record_clears, submit, wait_idle};

const BIND_POINTS: [vk::PipelineBindPoint; 2] =
    [vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Recording,
    /// All but the last pass is submitted.
    Split,
    Submitted,
}

/// One frame's commands, with the heap bound. Each pass sees all that the passes before it wrote.
///
/// Dropping it without [`submit`](Self::submit) discards the commands.
#[must_use = "a frame does nothing until it is submitted"]
pub struct Frame<'r> {
    pub(crate) recorder: &'r Recorder,
    frames: MutexGuard<'r, Frames>,
    cmd: vk::CommandBuffer,
    /// Unlike its number, no other frame has it, even if this one is discarded.
    serial: u64,
    /// Still set once the borrow has ended only if the pass was leaked.
    pass_is_open: bool,
    waits_for_streaming: bool,
    stage: Stage,
}

impl Frame<'_> {
    /// Its number, as in fault reports.
    pub fn number(&self) -> u64 {
        self.recorder.gpu.heap.frame()
    }

    /// The command buffer, for commands of your own. Leave the heap bound and layouts as they were.
    ///
    /// From here on in this frame, each render pass ends in a barrier of its own.
    pub fn raw(&self) -> vk::CommandBuffer {
        let mut barriers = self.frames.barriers.lock();
        barriers.is_eager = true;
        if barriers.is_pending() {
            // SAFETY: nothing is pending while a pass is open, and retired images outlast the frame.
            unsafe { barriers.record(self.recorder.gpu.device(), self.cmd) };
        }
        self.cmd
    }

    /// Holds the frame back until a semaphore reaches `value`, which a binary one ignores.
    ///
    /// # Safety
    /// The semaphore is this device's, will be signalled, and outlives the frame. If it is binary,
    /// or the frame presents, its signal is submitted before the frame is.
    pub unsafe fn wait_for(&mut self, semaphore: vk::Semaphore, value: u64) {
        self.frames.waits.push(point(semaphore, value));
    }

    /// Signals a semaphore when the frame completes. A binary one ignores `value`.
    ///
    /// # Safety
    /// The semaphore is this device's, may be signalled with `value`, and outlives the frame.
    pub unsafe fn signal(&mut self, semaphore: vk::Semaphore, value: u64) {
        self.frames.signals.push(point(semaphore, value));
    }

    /// Makes the frame wait for streamed textures too, so that it may sample any slot of the heap.
    pub fn wait_for_streaming(&mut self) {
        self.waits_for_streaming = true;
    }

    /// Submits the frame, after all uploads so far but a [`Streamer`](crate::Streamer)'s. Returns
    /// its number.
    pub fn submit(mut self) -> Result<u64> {
        self.submit_in_place()
    }

    pub(crate) fn submit_and_wait(mut self) -> Result<()> {
        let (number, recorder) = (self.submit_in_place()?, self.recorder);
        recorder.gpu.core.wait(recorder.gpu.timeline, number)?;
        recorder.collect(&mut self.frames)
    }

    /// Safe code can forget a pass, so `&mut self` does not prove that it has ended.
    pub(crate) fn check_no_pass(&self) -> Result<()> {
        if self.pass_is_open {
            return Err(invalid("frame", "a pass was leaked, so it never ended. Drop each pass"));
        }
        Ok(())
    }

    /// Checks that a pass can start. Nothing after this fails.
    fn prepare_pass(&mut self, name: Option<&str>) -> Result<()> {
        self.check_no_pass()?;
        name.map_or(Ok(()), |_| self.frames.slot().timer.prepare(&self.recorder.gpu.core))
    }

    /// Ends what came before with a barrier, and starts a named pass if there is a name.
    ///
    /// # Safety
    /// No render pass is open.
    unsafe fn start(&mut self, name: Option<&str>) {
        let (core, frames) = (&self.recorder.gpu.core, &mut *self.frames);
        // SAFETY: passed on to the caller, and retired images outlast the frame.
        unsafe {
            frames.slot().timer.end(core, self.cmd);
            frames.barriers.get_mut().record(core.device(), self.cmd);
            name.iter().for_each(|name| frames.slot().timer.begin(core, self.cmd, name));
        }
    }

    /// Submits all so far, so that it does not wait for what the rest of the frame waits for.
    #[cfg(feature = "window")]
    pub(crate) fn split(&mut self) -> Result<()> {
        let gpu = &self.recorder.gpu;
        drop(self.send(false)?);
        self.stage = Stage::Split;
        // SAFETY: the buffer is reset with the pool, and only this begins it.
        unsafe {
            self.cmd = self.frames.slot().commands.begin(gpu.device(), recorder::LAST, None)?;
            gpu.heap.bind(self.cmd, &BIND_POINTS);
        }
        Ok(())
    }

    fn submit_in_place(&mut self) -> Result<u64> {
        let (gpu, number) = (&self.recorder.gpu, self.number());
        self.frames.signals.push(point(gpu.timeline, number));
        // Held until the frame has ended. An image made meanwhile is then retired no earlier than
        // the next frame, which is the one that clears it.
        let _to_clear = self.send(true)?;
        gpu.heap.end_frame();
        let frames = &mut *self.frames;
        frames.readbacks.drain(..).for_each(|it| it.store(number, Ordering::Release));
        frames.slot().number = number;
        frames.current = (frames.current + 1) % frames.slots.len();
        self.stage = Stage::Submitted;
        Ok(number)
    }
}

impl<'r> Frame<'r> {
    /// Submits what is recorded, with the signals if it is the last. Returns the lock on new images.
    fn send(&mut self, is_last: bool) -> Result<MutexGuard<'r, Vec<crate::queue::Image>>> {
        self.check_no_pass()?;
        let (gpu, frames, cmd) = (&self.recorder.gpu, &mut *self.frames, self.cmd);
        let (device, queue) = (gpu.device(), &gpu.queues.graphics);
        frames.waits.push(gpu.staging.flush(&gpu.core)?);
        if let Some(background) = gpu.background() {
            let all = background.flush(&gpu.core)?;
            let in_use = all.value(gpu.background_in_use.load(Ordering::Acquire));
            frames.waits.push(if self.waits_for_streaming { all } else { in_use });
        }
        let mut to_clear = gpu.to_clear.lock();
        // SAFETY: `cmd` is recording with no pass open, and `Gpu::retire` keeps whatever the
        // buffers name until this frame has completed.
        unsafe {
            frames.slot().timer.end(&gpu.core, cmd);
            if frames.barriers.get_mut().is_pending() {
                frames.barriers.get_mut().record(device, cmd);
            }
            if !frames.readbacks.is_empty() {
                readback::record_host_barrier(device, cmd);
            }
            gpu.heap.record_frame_end(cmd);
            let commands = frames.slot().commands;
            let signals = if is_last { &frames.signals[..] } else { &[] };
            if to_clear.is_empty() || self.stage == Stage::Split {
                record_clears(device, cmd, &to_clear);
                submit(device, queue, [cmd], &frames.waits, signals)?;
            } else {
                let clears = commands.begin(device, CLEARS, None)?;
                record_clears(device, clears, &to_clear);
                submit(device, queue, [clears, cmd], &frames.waits, signals)?;
            }
        }
        to_clear.clear();
        frames.waits.clear();
        Ok(to_clear)
    }
}

impl Drop for Frame<'_> {
    fn drop(&mut self) {
        if self.stage == Stage::Submitted {
            return;
        }
        // Its first part runs, and no number will tell when it is done.
        let gpu = &self.recorder.gpu;
        if let Some(Err(error)) =
            (self.stage == Stage::Split).then(|| wait_idle(gpu.device(), &gpu.queues.graphics))
        {
            log::warn!("while abandoning a frame: {error}");
        }
        self.frames.slot().timer.reset();
        self.frames
            .readbacks
            .drain(..)
            .for_each(|it| it.store(readback::DISCARDED, Ordering::Release));
    }
}

impl std::fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Frame").field(&self.number()).finish()
    }
}
