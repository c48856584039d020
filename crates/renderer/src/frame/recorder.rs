//! The frames in flight, and what each reuses.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use parking_lot::Mutex;

use super::Frame;
use super::arena::Arena;
use super::barriers::Barriers;
use super::timing::{PassTime, Timer, Timings};
use crate::error::{Error, Result};
use crate::pipeline::Blitter;
use crate::queue::Commands;
use crate::resource::Gpu;

/// A frame's command buffers, in the order in which they run. The first clears new images, and is
/// recorded last. The third draws to the window.
pub(super) const CLEARS: usize = 0;
pub(super) const MAIN: usize = 1;
#[cfg(feature = "window")]
pub(super) const LAST: usize = 2;

pub(super) struct InFlight {
    pub(super) commands: Commands<3>,
    /// For passes that several threads record: a pool for each.
    pub(super) parts: Vec<Commands<1>>,
    pub(super) arena: Arena,
    pub(super) timer: Timer,
    pub(super) number: u64,
}

pub(super) struct Frames {
    pub(super) slots: Vec<InFlight>,
    pub(super) current: usize,
    /// How many of the current slot's `parts` are taken.
    pub(super) parts_used: usize,
    pub(super) part_buffers: Vec<vk::CommandBuffer>,
    /// Behind a lock only for `Frame::raw`, which takes `&self`.
    pub(super) barriers: Mutex<Barriers>,
    pub(super) waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
    pub(super) signals: Vec<vk::SemaphoreSubmitInfo<'static>>,
    /// The readbacks to tell how the frame ended.
    pub(super) readbacks: Vec<Arc<AtomicU64>>,
}

impl Frames {
    pub(super) fn slot(&mut self) -> &mut InFlight {
        &mut self.slots[self.current]
    }
}

/// What frames are recorded with.
pub(crate) struct Recorder {
    pub(super) blitter: Blitter,
    frames: Mutex<Frames>,
    timings: Mutex<Timings>,
    pub(crate) gpu: Arc<Gpu>,
}

impl Recorder {
    pub(crate) fn new(gpu: &Arc<Gpu>, frames_in_flight: usize) -> Result<Self> {
        let slot = |_| {
            let commands = gpu.core.create_commands(
                gpu.core.context.handles.graphics.0,
                vk::CommandBufferLevel::PRIMARY,
            )?;
            Ok(InFlight {
                commands,
                parts: Vec::new(),
                arena: Arena::new(gpu),
                timer: Timer::default(),
                number: 0,
            })
        };
        let slots = (0..frames_in_flight).map(slot).collect::<Result<_>>()?;
        let (part_buffers, barriers, waits, signals, readbacks, blitter, timings) =
            Default::default();
        let frames = Frames {
            slots,
            current: 0,
            parts_used: 0,
            part_buffers,
            barriers,
            waits,
            signals,
            readbacks,
        };
        Ok(Self { blitter, frames: Mutex::new(frames), timings, gpu: gpu.clone() })
    }

    pub(crate) fn begin_frame(&self) -> Result<Frame<'_>> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let (gpu, mut frames) = (&self.gpu, self.frames.try_lock().ok_or(Error::FrameInProgress)?);
        frames.waits.clear();
        frames.signals.clear();
        frames.barriers.get_mut().reset();
        frames.parts_used = 0;
        gpu.core.wait(gpu.timeline, frames.slot().number)?;
        self.collect(&mut frames)?;
        let slot = frames.slot();
        slot.arena.reset();
        // SAFETY: the slot's last frame has completed, and we hold the lock. The buffer is on the
        // one queue that runs shaders.
        let cmd = unsafe {
            slot.commands.reset(gpu.device())?;
            let cmd = slot.commands.begin(gpu.device(), MAIN, None)?;
            gpu.heap.record_frame_start(cmd);
            gpu.heap.bind(cmd, &super::BIND_POINTS);
            cmd
        };
        let serial = SERIALS.fetch_add(1, Ordering::Relaxed);
        Ok(Frame {
            recorder: self,
            frames,
            cmd,
            serial,
            pass_is_open: false,
            waits_for_streaming: false,
            stage: super::Stage::Recording,
        })
    }

    /// Reclaims what finished frames held, and takes their times, the oldest first.
    pub(super) fn collect(&self, frames: &mut Frames) -> Result<()> {
        self.gpu.collect()?;
        let (newer, older) = frames.slots.split_at_mut(frames.current);
        for slot in
            older.iter_mut().chain(newer).filter(|it| it.number <= self.gpu.heap.completed_frame())
        {
            // SAFETY: its frame has completed. One that was discarded has reset the timer.
            unsafe { slot.timer.collect(&self.gpu.core, &self.timings) };
        }
        Ok(())
    }

    pub(crate) fn pass_times(&self) -> Vec<PassTime> {
        self.timings.lock().list(&self.gpu.core)
    }
}
