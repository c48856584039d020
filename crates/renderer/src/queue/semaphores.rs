//! Semaphores.

use ash::vk;

use crate::error::{Result, failed};
use crate::memory::{Core, Object};

impl Core {
    /// A semaphore that lasts as long as the renderer.
    pub(crate) fn create_timeline(&self) -> Result<vk::Semaphore> {
        let semaphore = self.create_semaphore(vk::SemaphoreType::TIMELINE)?;
        self.keep(Object::Semaphore(semaphore));
        Ok(semaphore)
    }

    pub(crate) fn create_semaphore(&self, ty: vk::SemaphoreType) -> Result<vk::Semaphore> {
        let mut ty = vk::SemaphoreTypeCreateInfo::default().semaphore_type(ty);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut ty);
        // SAFETY: the device has timeline semaphores.
        unsafe { self.device().create_semaphore(&info, None) }.map_err(failed("vkCreateSemaphore"))
    }

    pub(crate) fn reached(&self, timeline: vk::Semaphore) -> Result<u64> {
        // SAFETY: the renderer's timelines live as long as it does.
        unsafe { self.device().get_semaphore_counter_value(timeline) }
            .map_err(failed("vkGetSemaphoreCounterValue"))
    }

    pub(crate) fn wait(&self, timeline: vk::Semaphore, value: u64) -> Result<()> {
        let (semaphores, values) = ([timeline], [value]);
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: the renderer's timelines live as long as it does.
        unsafe { self.device().wait_semaphores(&info, u64::MAX) }
            .map_err(failed("vkWaitSemaphores"))
    }
}

pub(crate) fn point(semaphore: vk::Semaphore, value: u64) -> vk::SemaphoreSubmitInfo<'static> {
    let all = vk::PipelineStageFlags2::ALL_COMMANDS;
    vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(value).stage_mask(all)
}
