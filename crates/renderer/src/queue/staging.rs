//! The bounded staging ring. Copies gather in a batch, which is submitted with the next frame or
//! when the ring runs short.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use parking_lot::Mutex;

use super::{Commands, Queues, barrier, point, submit};
use crate::error::Result;
use crate::memory::{Core, RawBuffer, Residence};

/// Four pieces, each holding one row of the widest texture: 65,536 texels of 16 bytes.
const MIN_BYTES: u64 = 4 << 20;

/// Commands are kept as data until they are submitted, so a failed submission loses none.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) before: Vec<vk::ImageMemoryBarrier2<'static>>,
    /// Each with its source.
    pub(crate) images: Vec<(vk::Buffer, vk::Image, vk::BufferImageCopy)>,
    pub(crate) buffers: Vec<(vk::Buffer, vk::BufferCopy)>,
    pub(crate) zeros: Vec<vk::Buffer>,
    pub(crate) after: Vec<vk::ImageMemoryBarrier2<'static>>,
}

struct Submitted {
    number: u64,
    head: u64,
    commands: Commands<1>,
}

#[derive(Default)]
struct State {
    batch: Batch,
    /// Bytes ever taken and ever given back.
    head: u64,
    tail: u64,
    in_flight: VecDeque<Submitted>,
    idle: Vec<Commands<1>>,
    /// Buffers for pieces too large for the ring, each with the batch that reads it.
    oversized: Vec<(u64, RawBuffer)>,
}

pub(crate) struct Staging {
    queues: Arc<Queues>,
    pub(super) ring: RawBuffer,
    /// Each batch signals its number.
    pub(crate) timeline: vk::Semaphore,
    submitted: AtomicU64,
    /// The last batch that has commands: `submitted`, or one more.
    latest: AtomicU64,
    state: Mutex<State>,
}

impl Staging {
    pub(crate) fn new(core: &Core, queues: Arc<Queues>, bytes: u64) -> Result<Self> {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC;
        let ring =
            core.create_buffer("staging ring", bytes.max(MIN_BYTES), usage, Residence::Upload)?;
        core.keep(ring.object());
        let (submitted, latest, state) = Default::default();
        Ok(Self { queues, ring, timeline: core.create_timeline()?, submitted, latest, state })
    }

    /// The most that [`Self::stage`] takes, so that the GPU copies while the CPU fills.
    pub(crate) fn piece_bytes(&self) -> usize {
        (self.ring.size / 4) as usize
    }

    pub(crate) fn latest(&self) -> u64 {
        self.latest.load(Ordering::Acquire)
    }

    pub(crate) fn submitted(&self) -> u64 {
        self.submitted.load(Ordering::Acquire)
    }

    pub(crate) fn reached(&self, core: &Core) -> Result<u64> {
        core.reached(self.timeline)
    }

    /// Copies `bytes` into the ring, and lets `add` put the commands that use their offset into the
    /// batch. When the ring is full it waits for the oldest batch, and no more.
    pub(crate) fn stage(
        &self,
        core: &Core,
        bytes: &[u8],
        alignment: u64,
        add: impl FnOnce(&mut Batch, u64),
    ) -> Result<()> {
        let (size, length) = (self.ring.size, bytes.len() as u64);
        loop {
            let mut state = self.state.lock();
            let (lap, offset) =
                (state.head / size, (state.head % size).next_multiple_of(alignment));
            let (lap, offset) = if offset + length <= size { (lap, offset) } else { (lap + 1, 0) };
            let end = lap * size + offset + length;
            if end - state.tail <= size {
                // SAFETY: the bytes lie between the head and the tail, and we hold the lock.
                unsafe { self.ring.write(offset, bytes) };
                add(&mut state.batch, offset);
                state.head = end;
                self.latest.store(self.submitted() + 1, Ordering::Release);
                return Ok(());
            }
            self.submit(core, &mut state)?;
            let oldest = state.in_flight.front().map_or(0, |it| it.number);
            // Frames can be submitted meanwhile.
            drop(state);
            core.wait(self.timeline, oldest)?;
            self.recycle(core, &mut self.state.lock())?;
        }
    }

    /// As [`Self::stage`], through a buffer of its own, which `add` is given.
    pub(super) fn stage_oversized(
        &self,
        core: &Core,
        bytes: &[u8],
        add: impl FnOnce(&mut Batch, vk::Buffer),
    ) -> Result<()> {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC;
        let buffer = core.create_buffer("staging", bytes.len() as u64, usage, Residence::Upload)?;
        // SAFETY: the buffer is new.
        unsafe { buffer.write(0, bytes) };
        let (mut state, number) = (self.state.lock(), self.submitted() + 1);
        add(&mut state.batch, buffer.raw);
        state.oversized.push((number, buffer));
        self.latest.store(number, Ordering::Release);
        Ok(())
    }

    /// Hands what it still holds to the core, which destroys it last.
    pub(crate) fn close(&mut self, core: &Core) {
        self.state.get_mut().oversized.drain(..).for_each(|it| core.keep(it.1.object()));
    }

    /// Submits the batch, and returns the point at which all uploads so far are done.
    pub(crate) fn flush(&self, core: &Core) -> Result<vk::SemaphoreSubmitInfo<'static>> {
        self.submit(core, &mut self.state.lock())?;
        Ok(point(self.timeline, self.submitted()))
    }

    fn recycle(&self, core: &Core, state: &mut State) -> Result<()> {
        let reached = self.reached(core)?;
        while let Some(done) = state.in_flight.pop_front_if(|it| it.number <= reached) {
            state.tail = done.head;
            state.idle.push(done.commands);
        }
        for (_, buffer) in state.oversized.extract_if(.., |it| it.0 <= reached) {
            // SAFETY: its batch is done.
            unsafe { core.destroy(buffer.object()) };
        }
        Ok(())
    }

    fn submit(&self, core: &Core, state: &mut State) -> Result<()> {
        let number = self.latest();
        if !state.oversized.is_empty() {
            self.recycle(core, state)?;
        }
        if number == self.submitted() {
            return Ok(());
        }
        self.recycle(core, state)?;
        if state.idle.is_empty() {
            let handles = &core.context.handles;
            state.idle.push(core.create_commands(
                handles.transfer.unwrap_or(handles.graphics).0,
                vk::CommandBufferLevel::PRIMARY,
            )?);
        }
        let (commands, device) = (state.idle[state.idle.len() - 1], core.device());
        let queue = self.queues.transfer.as_ref().unwrap_or(&self.queues.graphics);
        // SAFETY: the pool is idle, and `Gpu::retire` keeps each target until its batch is done.
        unsafe {
            commands.reset(device)?;
            let cmd = commands.begin(device, 0, None)?;
            state.batch.record(device, cmd, self.ring.raw);
            submit(device, queue, [cmd], &[], &[point(self.timeline, number)])?;
        }
        state.idle.pop();
        state.batch.clear();
        state.in_flight.push_back(Submitted { number, head: state.head, commands });
        self.submitted.store(number, Ordering::Release);
        Ok(())
    }
}

impl Batch {
    /// # Safety
    /// `cmd` is recording, and every target is alive.
    unsafe fn record(&self, device: &ash::Device, cmd: vk::CommandBuffer, ring: vk::Buffer) {
        let layout = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        // SAFETY: passed on to the caller. Targets are new, so their regions do not overlap.
        unsafe {
            barrier(device, cmd, &self.before);
            for &(source, image, region) in &self.images {
                device.cmd_copy_buffer_to_image(cmd, source, image, layout, &[region]);
            }
            for &(buffer, region) in &self.buffers {
                device.cmd_copy_buffer(cmd, ring, buffer, &[region]);
            }
            for &buffer in &self.zeros {
                device.cmd_fill_buffer(cmd, buffer, 0, vk::WHOLE_SIZE, 0);
            }
            barrier(device, cmd, &self.after);
        }
    }

    fn clear(&mut self) {
        self.before.clear();
        self.images.clear();
        self.buffers.clear();
        self.zeros.clear();
        self.after.clear();
    }
}
