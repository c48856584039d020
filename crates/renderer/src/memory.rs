//! The device with its allocator: making and destroying plain Vulkan objects.

use std::ffi::CString;
use std::ptr::NonNull;

use ash::vk;
use parking_lot::Mutex;
use vk_mem::{Alloc, AllocationCreateFlags as Flags, MemoryUsage};

use crate::device::Context;
use crate::error::{Result, failed, invalid};

pub(crate) enum Object {
    Image(vk::Image, vk_mem::Allocation),
    View(vk::ImageView),
    Buffer(vk::Buffer, vk_mem::Allocation),
    Pipeline(vk::Pipeline),
    Semaphore(vk::Semaphore),
    CommandPool(vk::CommandPool),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Residence {
    Device,
    /// Written by the CPU, and read by transfers or shaders.
    Upload,
    ReadBack,
}

/// A buffer that its owner must pass to [`Core::destroy`].
pub(crate) struct RawBuffer {
    pub(crate) raw: vk::Buffer,
    pub(crate) size: u64,
    allocation: vk_mem::Allocation,
    /// Coherent.
    mapping: Option<NonNull<u8>>,
}

// SAFETY: a mapping may be used from any thread, and its accessors are unsafe.
unsafe impl Send for RawBuffer {}
// SAFETY: as above.
unsafe impl Sync for RawBuffer {}

impl RawBuffer {
    pub(crate) fn object(&self) -> Object {
        Object::Buffer(self.raw, self.allocation)
    }

    fn at(&self, offset: u64, length: usize) -> *mut u8 {
        let start = self.mapping.filter(|_| offset + length as u64 <= self.size);
        start
            .expect("the renderer stays within its own mappings")
            .as_ptr()
            .wrapping_add(offset as usize)
    }

    /// # Safety
    /// The buffer is alive, and neither the GPU nor another thread is using these bytes.
    pub(crate) unsafe fn write(&self, offset: u64, bytes: &[u8]) {
        // SAFETY: `at` checked the range, and the caller rules out races.
        unsafe {
            self.at(offset, bytes.len()).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
        }
    }

    /// # Safety
    /// The buffer is alive, and the GPU has finished writing it.
    pub(crate) unsafe fn read(&self, out: &mut [u8]) {
        // SAFETY: `at` checked the range, and the caller rules out races.
        unsafe { self.at(0, out.len()).copy_to_nonoverlapping(out.as_mut_ptr(), out.len()) }
    }
}

pub(crate) struct Core {
    pub(crate) limits: vk::PhysicalDeviceLimits,
    /// It can be below `maxStorageBufferRange`.
    max_buffer_bytes: u64,
    pub(crate) allocator: vk_mem::Allocator,
    /// Graphics, and transfer if that is another family.
    families: Vec<u32>,
    kept: Mutex<Vec<Object>>,
    /// Last, since it may own the device.
    pub(crate) context: Context,
}

impl Core {
    pub(crate) fn new(context: Context) -> Result<Self> {
        let handles = &context.handles;
        let (instance, physical) = (&handles.instance, handles.physical);
        let mut info = vk_mem::AllocatorCreateInfo::new(instance, &handles.device, physical);
        info.flags = vk_mem::AllocatorCreateFlags::BUFFER_DEVICE_ADDRESS;
        info.vulkan_api_version = vk::API_VERSION_1_2;
        let mut v11 = vk::PhysicalDeviceVulkan11Properties::default();
        let mut v13 = vk::PhysicalDeviceVulkan13Properties::default();
        let mut all =
            vk::PhysicalDeviceProperties2::default().push_next(&mut v11).push_next(&mut v13);
        // SAFETY: the device has Vulkan 1.3, the context outlives the allocator, and the heap
        // required device addresses.
        let allocator = unsafe {
            instance.get_physical_device_properties2(physical, &mut all);
            vk_mem::Allocator::new(info)
        };
        let limits = all.properties.limits;
        let max_buffer_bytes = v13.max_buffer_size.min(v11.max_memory_allocation_size);
        let allocator = allocator.map_err(failed("vmaCreateAllocator"))?;
        let mut families = vec![handles.graphics.0];
        families.extend(handles.transfer.map(|it| it.0).filter(|it| *it != handles.graphics.0));
        Ok(Self { limits, max_buffer_bytes, allocator, families, kept: Mutex::default(), context })
    }

    #[inline]
    pub(crate) fn device(&self) -> &ash::Device {
        &self.context.handles.device
    }

    /// Uploaded resources are shared with the transfer queue, which spares ownership transfers.
    pub(crate) fn upload_sharing(&self) -> (vk::SharingMode, &[u32]) {
        match self.families.len() {
            1 => (vk::SharingMode::EXCLUSIVE, &[]),
            _ => (vk::SharingMode::CONCURRENT, &self.families),
        }
    }

    /// Destroys the object with the renderer.
    pub(crate) fn keep(&self, object: Object) {
        self.kept.lock().push(object);
    }

    pub(crate) fn create_buffer(
        &self,
        name: &str,
        size: u64,
        usage: vk::BufferUsageFlags,
        residence: Residence,
    ) -> Result<RawBuffer> {
        let most = self.max_buffer_bytes;
        if size > most {
            let problem = format!("it takes {size} bytes. Keep it within the device's {most}");
            return Err(invalid(name, problem));
        }
        let (sharing, families) = self.upload_sharing();
        let info = vk::BufferCreateInfo::default()
            .size(size)
            .usage(usage)
            .sharing_mode(sharing)
            .queue_family_indices(families);
        let mut memory =
            vk_mem::AllocationCreateInfo { usage: MemoryUsage::Auto, ..Default::default() };
        if residence != Residence::Device {
            memory.required_flags = vk::MemoryPropertyFlags::HOST_COHERENT;
            memory.flags = match residence {
                Residence::ReadBack => Flags::MAPPED | Flags::HOST_ACCESS_RANDOM,
                _ => Flags::MAPPED | Flags::HOST_ACCESS_SEQUENTIAL_WRITE,
            };
        }
        // SAFETY: callers pass a non-zero size. 16 is what `BINDLESS_POINTER` assumes of an address.
        let made = unsafe { self.allocator.create_buffer_with_alignment(&info, &memory, 16) };
        let (raw, allocation) = made.map_err(failed("vmaCreateBuffer"))?;
        let mapping =
            NonNull::new(self.allocator.get_allocation_info(&allocation).mapped_data.cast());
        Ok(RawBuffer { raw, size, allocation, mapping })
    }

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

    /// # Safety
    /// `object` is alive, and no other thread has it yet.
    pub(crate) unsafe fn name(&self, object: impl vk::Handle, name: &str) {
        if let (Some(debug), Ok(name)) = (&self.context.debug, CString::new(name)) {
            let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object);
            // SAFETY: passed on to the caller. A name that is refused changes nothing else.
            let _ = unsafe { debug.set_debug_utils_object_name(&info.object_name(&name)) };
        }
    }

    /// # Safety
    /// The object is this device's, is not used again, and no pending work uses it.
    pub(crate) unsafe fn destroy(&self, object: Object) {
        let (device, allocator) = (self.device(), &self.allocator);
        // SAFETY: passed on to the caller.
        unsafe {
            match object {
                Object::Image(it, mut memory) => allocator.destroy_image(it, &mut memory),
                Object::View(it) => device.destroy_image_view(it, None),
                Object::Buffer(it, mut memory) => allocator.destroy_buffer(it, &mut memory),
                Object::Pipeline(it) => device.destroy_pipeline(it, None),
                Object::Semaphore(it) => device.destroy_semaphore(it, None),
                Object::CommandPool(it) => device.destroy_command_pool(it, None),
            }
        }
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        for object in std::mem::take(self.kept.get_mut()) {
            // SAFETY: whoever submitted work has waited for it before letting go of the core.
            unsafe { self.destroy(object) };
        }
    }
}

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
