//! A small Vulkan 1.2 engine in plain ash. It stands in for yours, and knows nothing of the heap.
//!
//! To stay short it keeps every object until it drops, and trusts the handles that it is given to
//! be its own. The heap's GPU tests run on it too.

mod instance;
mod memory;
mod pass;
mod shader_objects;

use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;

pub use instance::{API_VERSION, Instance};
pub use memory::{Buffer, Image, ImageSpec};
pub use pass::Pass;
pub use shader_objects::{SHADER_OBJECT_EXTENSIONS, shader_info};

pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

type Destroy = Box<dyn FnOnce(&ash::Device) + Send>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Engine {
    pub device: ash::Device,
    pub instance: Instance,
    pub physical: vk::PhysicalDevice,
    family: u32,
    max_image_side: u32,
    queue: Mutex<vk::Queue>,
    memory: vk::PhysicalDeviceMemoryProperties,
    owned: Mutex<Vec<Destroy>>,
}

impl Engine {
    /// Takes over a device that has one queue of `family`.
    pub fn new(
        instance: Instance,
        physical: vk::PhysicalDevice,
        device: ash::Device,
        family: u32,
    ) -> Self {
        // SAFETY: the device came from `physical`, with this queue.
        let (queue, memory, limits) = unsafe {
            let memory = instance.raw.get_physical_device_memory_properties(physical);
            let limits = instance.raw.get_physical_device_properties(physical).limits;
            (Mutex::new(device.get_device_queue(family, 0)), memory, limits)
        };
        let max_image_side = limits.max_image_dimension2_d.min(limits.max_framebuffer_width);
        Self {
            device,
            instance,
            physical,
            family,
            max_image_side,
            queue,
            memory,
            owned: Mutex::default(),
        }
    }

    /// Keeps an object until the engine drops.
    pub fn own<T: Copy + Send + 'static>(
        &self,
        object: T,
        destroy: unsafe fn(&ash::Device, T, Option<&vk::AllocationCallbacks<'_>>),
    ) -> T {
        // SAFETY: `drop` calls this once, on an idle device.
        lock(&self.owned).push(Box::new(move |device| unsafe { destroy(device, object, None) }));
        object
    }

    /// A command buffer with a pool of its own, so that any thread may record it.
    pub fn command_buffer(&self, level: vk::CommandBufferLevel) -> Result<vk::CommandBuffer> {
        let pool = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER)
            .queue_family_index(self.family);
        let info = vk::CommandBufferAllocateInfo::default().level(level).command_buffer_count(1);
        // SAFETY: the family is the device's, and the pool is new.
        unsafe {
            let pool = self.device.create_command_pool(&pool, None)?;
            let pool = self.own(pool, ash::Device::destroy_command_pool);
            Ok(self.device.allocate_command_buffers(&info.command_pool(pool))?[0])
        }
    }

    /// A new primary command buffer, recording.
    pub fn begin(&self) -> Result<vk::CommandBuffer> {
        let cmd = self.command_buffer(vk::CommandBufferLevel::PRIMARY)?;
        // SAFETY: it is new.
        unsafe { self.device.begin_command_buffer(cmd, &Default::default()) }?;
        Ok(cmd)
    }

    pub fn fence(&self) -> Result<vk::Fence> {
        // SAFETY: the default info is valid.
        let fence = unsafe { self.device.create_fence(&Default::default(), None) }?;
        Ok(self.own(fence, ash::Device::destroy_fence))
    }

    /// Ends `cmd` and submits it, with the semaphores of `info`. `fence` is null or unsignalled.
    pub fn submit(
        &self,
        cmd: vk::CommandBuffer,
        info: vk::SubmitInfo<'_>,
        fence: vk::Fence,
    ) -> Result {
        self.barrier(cmd, &[]);
        // SAFETY: `cmd` is recording, and we hold the queue.
        unsafe {
            self.device.end_command_buffer(cmd)?;
            self.device.queue_submit(*lock(&self.queue), &[info.command_buffers(&[cmd])], fence)?;
        }
        Ok(())
    }

    /// Waits for a submitted fence, and resets it.
    pub fn wait(&self, fence: vk::Fence) -> Result {
        // SAFETY: the fence is the engine's, and is reset only once it has been signalled.
        unsafe {
            self.device.wait_for_fences(&[fence], true, u64::MAX)?;
            Ok(self.device.reset_fences(&[fence])?)
        }
    }

    pub fn submit_and_wait(&self, cmd: vk::CommandBuffer) -> Result {
        let fence = self.fence()?;
        self.submit(cmd, Default::default(), fence)?;
        self.wait(fence)
    }

    pub fn wait_idle(&self) -> Result {
        let _queue = lock(&self.queue);
        // SAFETY: we hold the only queue.
        Ok(unsafe { self.device.device_wait_idle() }?)
    }

    /// Orders all that came before ahead of all that follows, the host's reads included.
    pub fn barrier(&self, cmd: vk::CommandBuffer, images: &[vk::ImageMemoryBarrier<'_>]) {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        let memory = [vk::MemoryBarrier::default()
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE)];
        let (from, to) = (Stage::ALL_COMMANDS, Stage::ALL_COMMANDS | Stage::HOST);
        let flags = vk::DependencyFlags::empty();
        // SAFETY: `cmd` is recording, outside a render pass.
        unsafe { self.device.cmd_pipeline_barrier(cmd, from, to, flags, &memory, &[], images) };
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // A lost device is idle too.
        let _ = self.wait_idle();
        lock(&self.owned).drain(..).rev().for_each(|destroy| destroy(&self.device));
        // SAFETY: all that was made on it is gone.
        unsafe { self.device.destroy_device(None) };
    }
}
