//! The queues, and submitting to them.

use ash::vk;
use parking_lot::Mutex;

use crate::device::ExistingDevice;
use crate::error::{Result, failed};

pub(crate) struct Queues {
    pub(crate) graphics: Mutex<vk::Queue>,
    pub(crate) transfer: Option<Mutex<vk::Queue>>,
}

impl Queues {
    pub(crate) fn new(handles: &ExistingDevice) -> Self {
        let transfer = handles.transfer.map(|it| Mutex::new(it.1));
        Self { graphics: Mutex::new(handles.graphics.1), transfer }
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
