//! Command pools.

use ash::vk;

use crate::error::{Result, failed};
use crate::memory::{Core, Object};

#[derive(Clone, Copy)]
pub(crate) struct Commands<const N: usize> {
    pool: vk::CommandPool,
    pub(crate) buffers: [vk::CommandBuffer; N],
}

impl<const N: usize> Commands<N> {
    /// # Safety
    /// None of the buffers is pending, and no other thread is using the pool.
    pub(crate) unsafe fn reset(&self, device: &ash::Device) -> Result<()> {
        // SAFETY: passed on to the caller.
        let reset =
            unsafe { device.reset_command_pool(self.pool, vk::CommandPoolResetFlags::empty()) };
        reset.map_err(failed("vkResetCommandPool"))
    }

    /// `pass` is what a secondary buffer continues.
    ///
    /// # Safety
    /// That buffer has not begun since the pool was made or reset, and no other thread is using
    /// the pool.
    pub(crate) unsafe fn begin(
        &self,
        device: &ash::Device,
        index: usize,
        pass: Option<&vk::CommandBufferInheritanceInfo<'_>>,
    ) -> Result<vk::CommandBuffer> {
        use vk::CommandBufferUsageFlags as Usage;
        let mut info = vk::CommandBufferBeginInfo::default().flags(Usage::ONE_TIME_SUBMIT);
        if let Some(pass) = pass {
            info = info
                .flags(Usage::ONE_TIME_SUBMIT | Usage::RENDER_PASS_CONTINUE)
                .inheritance_info(pass);
        }
        // SAFETY: passed on to the caller.
        let begun = unsafe { device.begin_command_buffer(self.buffers[index], &info) };
        begun.map(|()| self.buffers[index]).map_err(failed("vkBeginCommandBuffer"))
    }
}

impl Core {
    /// A pool that lasts as long as the renderer, with `N` command buffers.
    pub(crate) fn create_commands<const N: usize>(
        &self,
        family: u32,
        level: vk::CommandBufferLevel,
    ) -> Result<Commands<N>> {
        let info = vk::CommandPoolCreateInfo::default()
            .queue_family_index(family)
            .flags(vk::CommandPoolCreateFlags::TRANSIENT);
        // SAFETY: the device has a queue of this family, and the pool is new.
        unsafe {
            let pool = self.device().create_command_pool(&info, None);
            let pool = pool.map_err(failed("vkCreateCommandPool"))?;
            self.keep(Object::CommandPool(pool));
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level);
            let made = self.device().allocate_command_buffers(&info.command_buffer_count(N as u32));
            let made = made.map_err(failed("vkAllocateCommandBuffers"))?;
            Ok(Commands { pool, buffers: std::array::from_fn(|at| made[at]) })
        }
    }
}
