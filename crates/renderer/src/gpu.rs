//! What every resource shares: the device, the heap, the queues, and deferred destruction.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::vk;
use bindless_heap::{Heap, HeapDesc};
use parking_lot::Mutex;

use crate::device::Context;
use crate::error::{Error, Result, failed};
use crate::frame::Priming;
use crate::image::Image;
use crate::memory::{Core, Object};
use crate::staging::Staging;

struct Garbage {
    frame: u64,
    upload: u64,
    object: Object,
}

/// Resources hold this, so it is dropped last, whatever the order in which they go.
pub(crate) struct Gpu {
    pub(crate) heap: Heap,
    pub(crate) staging: Staging,
    /// Each frame signals its number.
    pub(crate) timeline: vk::Semaphore,
    pub(crate) graphics: Mutex<vk::Queue>,
    pub(crate) transfer: Option<Mutex<vk::Queue>>,
    /// New images that the next frame clears before anything else.
    pub(crate) to_clear: Mutex<Vec<Image>>,
    pub(crate) priming: Priming,
    garbage: Mutex<VecDeque<Garbage>>,
    /// Last, since the others need its device.
    pub(crate) core: Core,
}

impl Gpu {
    /// # Safety
    /// The context is as `Renderer::from_device` demands.
    pub(crate) unsafe fn new(
        context: Context,
        heap: &HeapDesc,
        staging_bytes: u64,
    ) -> Result<Self> {
        let core = Core::new(context)?;
        let (handles, device) = (&core.context.handles, core.device());
        let timeline = core.create_timeline()?;
        let staging = Staging::new(&core, staging_bytes)?;
        let graphics = Mutex::new(handles.graphics.1);
        // SAFETY: the caller vouches for the device. The heap is dropped before the core, and after
        // the wait here or the one in `drop`.
        let heap = unsafe {
            let [cmd] = core.create_commands(handles.graphics.0)?.restart(device)?;
            let (instance, physical) = (&handles.instance, handles.physical);
            let heap = Heap::new(instance, physical, device, &handles.enabled, heap, cmd)?;
            submit(device, &graphics, [cmd], &[], &[])?;
            wait_idle(device, &graphics)?;
            heap
        };
        let transfer = handles.transfer.map(|it| Mutex::new(it.1));
        let (to_clear, garbage) = Default::default();
        let priming = Priming::new(&heap);
        Ok(Self { heap, staging, timeline, graphics, transfer, to_clear, priming, garbage, core })
    }

    #[inline]
    pub(crate) fn device(&self) -> &ash::Device {
        self.core.device()
    }

    /// # Safety
    /// `cmd` is recording.
    #[inline]
    pub(crate) unsafe fn push<P: bytemuck::Pod>(&self, cmd: vk::CommandBuffer, constants: &P) {
        // SAFETY: passed on to the caller.
        let pushed = unsafe { self.heap.push_bytes(cmd, 0, bytemuck::bytes_of(constants)) };
        debug_assert!(pushed.is_ok(), "the size was checked with the pipeline");
    }

    #[inline]
    pub(crate) fn check_owns(self: &Arc<Self>, owner: &Arc<Self>, name: &str) -> Result<()> {
        if Arc::ptr_eq(self, owner) {
            Ok(())
        } else {
            Err(Error::WrongRenderer { name: name.into() })
        }
    }

    /// Destroys the object once the current frame, and every upload so far, has completed.
    pub(crate) fn retire(&self, object: Object) {
        let mut garbage = self.garbage.lock();
        garbage.push_back(Garbage {
            frame: self.heap.frame(),
            upload: self.staging.latest(),
            object,
        });
    }

    /// Reclaims what finished frames held. Only the holder of the frame lock may call it.
    pub(crate) fn collect(&self) -> Result<()> {
        let (frame, upload) = (self.core.reached(self.timeline)?, self.staging.reached(self)?);
        // SAFETY: a frame signals its number after all its work, which is on one queue.
        unsafe { self.heap.frame_completed(frame) }?;
        let is_due = |it: &mut Garbage| it.frame <= frame && it.upload <= upload;
        let next = || self.garbage.lock().pop_front_if(is_due);
        while let Some(garbage) = next() {
            // SAFETY: its owner is gone, and so is all work that could use it.
            unsafe { self.core.destroy(garbage.object) };
        }
        Ok(())
    }

    pub(crate) fn garbage_count(&self) -> usize {
        self.garbage.lock().len()
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        for queue in self.transfer.iter().chain([&self.graphics]) {
            if let Err(error) = wait_idle(self.device(), queue) {
                log::warn!("while shutting down: {error}");
            }
        }
        for garbage in self.garbage.get_mut().drain(..) {
            // SAFETY: all work has finished, or the device is lost.
            unsafe { self.core.destroy(garbage.object) };
        }
    }
}

/// Waits before objects are destroyed. Waiting for a timeline would not do: lavapipe 25.0 still
/// touches a semaphore after it has signalled it.
///
/// A wait can fail for want of memory while the work runs on, so only a lost device ends it early.
pub(crate) fn wait_idle(device: &ash::Device, queue: &Mutex<vk::Queue>) -> Result<()> {
    const TRIES: u32 = 1000;
    // SAFETY: the lock keeps other threads off the queue.
    let wait = || unsafe { device.queue_wait_idle(*queue.lock()) };
    let mut outcome = wait();
    for _ in 1..TRIES {
        if matches!(outcome, Ok(()) | Err(vk::Result::ERROR_DEVICE_LOST)) {
            break;
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
        outcome = wait();
    }
    outcome.map_err(failed("vkQueueWaitIdle"))
}

pub(crate) fn point(semaphore: vk::Semaphore, value: u64) -> vk::SemaphoreSubmitInfo<'static> {
    let all = vk::PipelineStageFlags2::ALL_COMMANDS;
    vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(value).stage_mask(all)
}

/// Ends the command buffers and submits them.
///
/// # Safety
/// They are recording for this queue, and all that they and the semaphores name is alive.
pub(crate) unsafe fn submit<const N: usize>(
    device: &ash::Device,
    queue: &Mutex<vk::Queue>,
    buffers: [vk::CommandBuffer; N],
    waits: &[vk::SemaphoreSubmitInfo<'_>],
    signals: &[vk::SemaphoreSubmitInfo<'_>],
) -> Result<()> {
    let infos = buffers.map(|cmd| vk::CommandBufferSubmitInfo::default().command_buffer(cmd));
    let info = vk::SubmitInfo2::default()
        .command_buffer_infos(&infos)
        .wait_semaphore_infos(waits)
        .signal_semaphore_infos(signals);
    // SAFETY: passed on to the caller; the lock keeps other threads off the queue.
    unsafe {
        for cmd in buffers {
            device.end_command_buffer(cmd).map_err(failed("vkEndCommandBuffer"))?;
        }
        device
            .queue_submit2(*queue.lock(), &[info], vk::Fence::null())
            .map_err(failed("vkQueueSubmit2"))
    }
}

/// Orders all that follows after all that came before, and changes these images' layouts. Handles
/// hide from the CPU what a shader touches, so nothing narrower is known to be enough.
///
/// # Safety
/// `cmd` is recording outside a render pass, and the images are alive and in their old layouts.
pub(crate) unsafe fn barrier(
    device: &ash::Device,
    cmd: vk::CommandBuffer,
    images: &[vk::ImageMemoryBarrier2<'_>],
) {
    let all = [vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
        .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
        .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)];
    let info = vk::DependencyInfo::default().memory_barriers(&all).image_memory_barriers(images);
    // SAFETY: passed on to the caller.
    unsafe { device.cmd_pipeline_barrier2(cmd, &info) };
}
