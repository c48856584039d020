//! Frames in flight.

mod arena;
mod compute;
mod draws;
mod overlay;
mod pass;

use std::sync::Arc;

use ash::vk;
use bindless_heap::{BufferRange, ShaderHandle, slot};
use bytemuck::Pod;
use parking_lot::{Mutex, MutexGuard};

pub use compute::ComputePass;
pub use draws::{DrawIndexedIndirect, Draws};
#[cfg(feature = "window")]
pub(crate) use pass::Attachment;
pub use pass::{PassDesc, RenderPass};

use crate::error::{Error, Result, invalid};
use crate::pipeline::Blitter;
use crate::queue::{Commands, barrier, point, submit};
use crate::resource::{Buffer, Gpu, storage_bytes};

struct InFlight {
    /// One to clear new images, recorded last and run first; one for the frame.
    commands: Commands<2>,
    arena: arena::Arena,
    number: u64,
}

pub(crate) struct Frames {
    slots: Vec<InFlight>,
    current: usize,
    waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
    signals: Vec<vk::SemaphoreSubmitInfo<'static>>,
}

impl Frames {
    pub(crate) fn new(gpu: &Arc<Gpu>, count: usize) -> Result<Self> {
        let slot = |_| {
            let commands = gpu.core.create_commands(gpu.core.context.handles.graphics.0)?;
            Ok(InFlight { commands, arena: arena::Arena::new(gpu), number: 0 })
        };
        let slots = (0..count).map(slot).collect::<Result<_>>()?;
        Ok(Self { slots, current: 0, waits: Vec::new(), signals: Vec::new() })
    }

    fn slot(&mut self) -> &mut InFlight {
        &mut self.slots[self.current]
    }
}

/// One frame's commands, with the heap bound. Each pass sees all that the passes before it wrote.
///
/// Dropping it without [`submit`](Self::submit) discards the commands.
#[must_use = "a frame does nothing until it is submitted"]
pub struct Frame<'r> {
    pub(crate) recorder: &'r Recorder,
    frames: MutexGuard<'r, Frames>,
    cmd: vk::CommandBuffer,
    /// Still set once the borrow has ended only if the pass was leaked.
    pass_is_open: bool,
}

/// What frames are recorded with.
pub(crate) struct Recorder {
    pub(crate) blitter: Blitter,
    frames: Mutex<Frames>,
    pub(crate) gpu: Arc<Gpu>,
}

impl Recorder {
    pub(crate) fn new(gpu: &Arc<Gpu>, frames_in_flight: usize) -> Result<Self> {
        let frames = Mutex::new(Frames::new(gpu, frames_in_flight)?);
        Ok(Self { blitter: Blitter::default(), frames, gpu: gpu.clone() })
    }

    pub(crate) fn begin_frame(&self) -> Result<Frame<'_>> {
        let (gpu, mut frames) = (&self.gpu, self.frames.try_lock().ok_or(Error::FrameInProgress)?);
        frames.waits.clear();
        frames.signals.clear();
        let slot = frames.slot();
        gpu.core.wait(gpu.timeline, slot.number)?;
        gpu.collect()?;
        slot.arena.reset();
        // SAFETY: the slot's last frame has completed, and we hold the lock.
        let [_, cmd] = unsafe { slot.commands.restart(gpu.device()) }?;
        let points = [vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE];
        // SAFETY: `cmd` has just begun, on the one queue that runs shaders.
        unsafe {
            gpu.heap.record_frame_start(cmd);
            gpu.heap.bind(cmd, &points);
        }
        Ok(Frame { recorder: self, frames, cmd, pass_is_open: false })
    }
}

impl Frame<'_> {
    /// Its number, as in fault reports.
    pub fn number(&self) -> u64 {
        self.recorder.gpu.heap.frame()
    }

    /// The command buffer, for commands of your own. Leave the heap bound and layouts as they were.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.cmd
    }

    /// Copies values into memory that lasts for this frame, and gives them a transient slot. No
    /// values give the placeholder, whose length is 0.
    pub fn upload<T: Pod>(&mut self, values: &[T]) -> Result<ShaderHandle<slot::Buffer>> {
        if values.is_empty() {
            return Ok(ShaderHandle::PLACEHOLDER);
        }
        let size = storage_bytes::<T>(&self.recorder.gpu, "frame upload", values.len())?;
        let (buffer, offset) = self.frames.slot().arena.write(bytemuck::cast_slice(values))?;
        let range = BufferRange::whole(buffer.raw, buffer.size).slice(offset, size);
        // SAFETY: the arena keeps the buffer until this frame has completed.
        Ok(unsafe { self.recorder.gpu.heap.transient(&[range]) }?)
    }

    /// Overwrites part of a buffer, from element `first`. Earlier passes and frames see the old values.
    pub fn write_buffer<T: Pod>(
        &mut self,
        buffer: &Buffer<T>,
        first: usize,
        values: &[T],
    ) -> Result<()> {
        self.check_no_pass()?;
        let gpu = &self.recorder.gpu;
        gpu.check_owns(&buffer.gpu, &buffer.name)?;
        buffer.check_range(first, first.saturating_add(values.len()))?;
        let bytes: &[u8] = bytemuck::cast_slice(values);
        if bytes.is_empty() {
            return Ok(());
        }
        let (source, src_offset) = self.frames.slot().arena.write(bytes)?;
        let (dst_offset, size) = ((first * size_of::<T>()) as u64, bytes.len() as u64);
        let region = [vk::BufferCopy { src_offset, dst_offset, size }];
        // SAFETY: no pass is open, the ranges were checked, and both buffers outlast the frame.
        unsafe {
            barrier(gpu.device(), self.cmd, &[]);
            gpu.device().cmd_copy_buffer(self.cmd, source.raw, buffer.raw(), &region);
        }
        Ok(())
    }

    /// Holds the frame back until a semaphore reaches `value`, which a binary one ignores.
    ///
    /// # Safety
    /// The semaphore is this device's, will be signalled, and outlives the frame.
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

    /// Submits the frame, after all uploads so far. Returns its number.
    pub fn submit(mut self) -> Result<u64> {
        self.submit_in_place()
    }

    pub(crate) fn submit_and_wait(mut self) -> Result<()> {
        let (number, gpu) = (self.submit_in_place()?, &self.recorder.gpu);
        gpu.core.wait(gpu.timeline, number)?;
        gpu.collect()
    }

    /// Safe code can forget a pass, so `&mut self` does not prove that it has ended.
    pub(crate) fn check_no_pass(&self) -> Result<()> {
        if self.pass_is_open {
            return Err(invalid("frame", "a pass was leaked, so it never ended. Drop each pass"));
        }
        Ok(())
    }

    fn submit_in_place(&mut self) -> Result<u64> {
        self.check_no_pass()?;
        let (gpu, number, frames) = (&self.recorder.gpu, self.number(), &mut *self.frames);
        frames.waits.push(gpu.staging.flush(&gpu.core)?);
        frames.signals.push(point(gpu.timeline, number));
        let buffers = frames.slot().commands.buffers;
        // Held until the frame has ended. An image made meanwhile is then retired no earlier than
        // the next frame, which is the one that clears it.
        let mut to_clear = gpu.to_clear.lock();
        // SAFETY: both buffers are recording with no pass open, and `Gpu::retire` keeps whatever
        // they name until this frame has completed.
        unsafe {
            to_clear.iter().for_each(|image| image.record_clear(gpu.device(), buffers[0]));
            gpu.heap.record_frame_end(self.cmd);
            submit(gpu.device(), &gpu.queues.graphics, buffers, &frames.waits, &frames.signals)?;
        }
        to_clear.clear();
        gpu.heap.end_frame();
        frames.slot().number = number;
        frames.current = (frames.current + 1) % frames.slots.len();
        Ok(number)
    }
}

impl std::fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Frame").field(&self.number()).finish()
    }
}
