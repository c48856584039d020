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
    /// Resets the pool and begins every buffer.
    ///
    /// # Safety
    /// None of them is pending, and no other thread is using the pool.
    pub(crate) unsafe fn restart(&self, device: &ash::Device) -> Result<[vk::CommandBuffer; N]> {
        let once = vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT;
        // SAFETY: passed on to the caller.
        unsafe {
            let reset = device.reset_command_pool(self.pool, vk::CommandPoolResetFlags::empty());
            reset.map_err(failed("vkResetCommandPool"))?;
            for cmd in self.buffers {
                let info = vk::CommandBufferBeginInfo::default().flags(once);
                device.begin_command_buffer(cmd, &info).map_err(failed("vkBeginCommandBuffer"))?;
            }
        }
        Ok(self.buffers)
    }
}

impl Core {
    /// A pool that lasts as long as the renderer, with `N` command buffers.
    pub(crate) fn create_commands<const N: usize>(&self, family: u32) -> Result<Commands<N>> {
        let info = vk::CommandPoolCreateInfo::default()
            .queue_family_index(family)
            .flags(vk::CommandPoolCreateFlags::TRANSIENT);
        // SAFETY: the device has a queue of this family, and the pool is new.
        unsafe {
            let pool = self.device().create_command_pool(&info, None);
            let pool = pool.map_err(failed("vkCreateCommandPool"))?;
            self.keep(Object::CommandPool(pool));
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
            let made = self.device().allocate_command_buffers(&info.command_buffer_count(N as u32));
            let made = made.map_err(failed("vkAllocateCommandBuffers"))?;
            Ok(Commands { pool, buffers: std::array::from_fn(|at| made[at]) })
        }
    }
}
