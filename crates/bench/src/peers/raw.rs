//! The floor: descriptor writes in plain ash, with no allocator, no checks and no locks.

use bindless_heap::Backend;
use bindless_renderer::ash::{ext, vk};

use super::plain::{GRAPHICS, IMAGE, Plain, Storage, image_info};
use crate::Result;
use crate::stage::{Stage, quad};

const USAGE: vk::BufferUsageFlags = vk::BufferUsageFlags::RESOURCE_DESCRIPTOR_BUFFER_EXT;

struct Mapped {
    extension: ext::descriptor_buffer::Device,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    first: *mut u8,
    stride: usize,
}

// SAFETY: writing is unsafe, and its callers keep threads on different elements.
unsafe impl Sync for Mapped {}

/// An array of textures, stored as the stage's heap stores its own.
pub(crate) struct RawArray<'a> {
    stage: &'a Stage,
    plain: Plain<'a>,
    mapped: Option<Mapped>,
}

impl<'a> RawArray<'a> {
    pub(crate) fn new(stage: &'a Stage, length: usize) -> Result<Self> {
        let storage = match stage.heap().backend() {
            Backend::Buffer => Storage::DescriptorBuffer,
            _ => Storage::UpdateAfterBind,
        };
        let plain = Plain::new(stage.renderer.device(), storage, length as u32, 1)?;
        let mapped = (storage == Storage::DescriptorBuffer).then(|| map(stage, &plain));
        Ok(Self { stage, mapped: mapped.transpose()?, plain })
    }

    /// One call for each descriptor.
    ///
    /// # Safety
    /// The elements exist, nobody else is using them, and the views are the stage's.
    #[inline(never)]
    pub(crate) unsafe fn write_each(&self, writes: impl Iterator<Item = (u32, vk::ImageView)>) {
        let Some(Mapped { extension, first, stride, .. }) = &self.mapped else {
            let set = self.plain.sets[0];
            for (index, view) in writes {
                // SAFETY: passed on to the caller.
                unsafe { self.plain.update(set, index, &[image_info(view)]) };
            }
            return;
        };
        let (get, device) = (extension.fp().get_descriptor_ext, extension.device());
        let (first, stride) = (*first, *stride);
        for (index, view) in writes {
            let data = vk::DescriptorDataEXT { p_sampled_image: &image_info(view) };
            let info = vk::DescriptorGetInfoEXT::default().ty(IMAGE).data(data);
            // SAFETY: passed on to the caller.
            unsafe { get(device, &info, stride, first.add(index as usize * stride).cast()) };
        }
    }

    /// One `VkWriteDescriptorSet` for all. A descriptor buffer has no batched call.
    ///
    /// # Safety
    /// As for [`Self::write_each`].
    pub(crate) unsafe fn write_batch(
        &self,
        first: u32,
        views: &[vk::ImageView],
        scratch: &mut Vec<vk::DescriptorImageInfo>,
    ) {
        // SAFETY: passed on to the caller.
        unsafe {
            if self.mapped.is_some() {
                return self.write_each((first..).zip(views.iter().copied()));
            }
            scratch.clear();
            scratch.extend(views.iter().copied().map(image_info));
            self.plain.update(self.plain.sets[0], first, scratch);
        }
    }

    /// Checks what a shader reads from each of these elements.
    ///
    /// # Safety
    /// They have been written.
    pub(crate) unsafe fn check(
        &self,
        indices: impl ExactSizeIterator<Item = u32>,
        expected: impl Fn(usize) -> [u8; 4],
    ) -> Result {
        let (Plain { device, layout, pipeline, sets, .. }, count) = (&self.plain, indices.len());
        let record = |frame: &mut bindless_renderer::Frame<'_>| {
            let pass = self.stage.pass(frame)?;
            let cmd = pass.raw();
            // SAFETY: the pass is open, and the caller vouches for the elements.
            unsafe {
                device.cmd_bind_pipeline(cmd, GRAPHICS, *pipeline);
                if let Some(Mapped { extension, buffer, .. }) = &self.mapped {
                    let info = vk::BufferDeviceAddressInfo::default().buffer(*buffer);
                    let binding = vk::DescriptorBufferBindingInfoEXT::default()
                        .address(device.get_buffer_device_address(&info))
                        .usage(USAGE);
                    extension.cmd_bind_descriptor_buffers(cmd, &[binding]);
                    extension.cmd_set_descriptor_buffer_offsets(
                        cmd,
                        GRAPHICS,
                        *layout,
                        0,
                        &[0],
                        &[0],
                    );
                } else {
                    device.cmd_bind_descriptor_sets(cmd, GRAPHICS, *layout, 0, sets, &[]);
                }
                indices.enumerate().for_each(|(n, index)| self.plain.draw(cmd, &quad(n, index)));
            }
            Ok(())
        };
        self.stage.check_frame(record, count, expected)
    }
}

fn map(stage: &Stage, plain: &Plain<'_>) -> Result<Mapped> {
    let (instance, physical) = (stage.renderer.instance(), stage.renderer.physical_device());
    let device = plain.device;
    let extension = ext::descriptor_buffer::Device::new(instance, device);
    let mut sizes = vk::PhysicalDeviceDescriptorBufferPropertiesEXT::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut sizes);
    // SAFETY: the heap has enabled the extension, and each call gets objects made just before it.
    unsafe {
        instance.get_physical_device_properties2(physical, &mut properties);
        let info = vk::BufferCreateInfo::default()
            .size(extension.get_descriptor_set_layout_size(plain.set_layout))
            .usage(USAGE | vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS);
        let buffer = device.create_buffer(&info, None)?;
        let needs = device.get_buffer_memory_requirements(buffer);
        let types = instance.get_physical_device_memory_properties(physical);
        let wanted = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let (ty, _) = ((0..).zip(types.memory_types_as_slice()))
            .find(|(n, it)| {
                needs.memory_type_bits >> n & 1 != 0 && it.property_flags.contains(wanted)
            })
            .ok_or("descriptor buffers have no coherent memory here")?;
        let mut flags =
            vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(needs.size)
            .memory_type_index(ty)
            .push_next(&mut flags);
        let memory = device.allocate_memory(&info, None)?;
        device.bind_buffer_memory(buffer, memory, 0)?;
        let start = device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())?;
        let offset = extension.get_descriptor_set_layout_binding_offset(plain.set_layout, 0);
        let first = start.cast::<u8>().add(offset as usize);
        Ok(Mapped { extension, buffer, memory, first, stride: sizes.sampled_image_descriptor_size })
    }
}

impl Drop for RawArray<'_> {
    fn drop(&mut self) {
        if let Some(Mapped { buffer, memory, .. }) = self.mapped {
            // SAFETY: every frame that used these was waited for.
            unsafe {
                self.plain.device.destroy_buffer(buffer, None);
                self.plain.device.free_memory(memory, None);
            }
        }
    }
}
