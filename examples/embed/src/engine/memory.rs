//! Buffers and images, each with an allocation of its own.

use ash::vk::{self, ImageLayout as Layout, MemoryPropertyFlags as Memory};

use super::{Engine, Result};

/// A buffer that the host can read and write.
#[derive(Clone, Copy)]
pub struct Buffer {
    pub raw: vk::Buffer,
    pub size: u64,
    memory: vk::DeviceMemory,
}

/// An image with one level. `layers` is the depth of a 3D one.
#[derive(Clone, Copy)]
pub struct ImageSpec {
    pub shape: vk::ImageViewType,
    pub format: vk::Format,
    pub size: [u32; 2],
    pub layers: u32,
    pub samples: vk::SampleCountFlags,
    pub usage: vk::ImageUsageFlags,
}

#[derive(Clone, Copy)]
pub struct Image {
    pub view: vk::ImageView,
    /// What the view was made from.
    pub info: vk::ImageViewCreateInfo<'static>,
    pub spec: ImageSpec,
}

impl ImageSpec {
    /// A 2D texture.
    pub fn new(format: vk::Format, size: [u32; 2]) -> Self {
        let (shape, usage) = (vk::ImageViewType::TYPE_2D, vk::ImageUsageFlags::SAMPLED);
        Self { shape, format, size, layers: 1, samples: vk::SampleCountFlags::TYPE_1, usage }
    }

    /// The layout that it has between commands.
    pub fn layout(&self) -> Layout {
        let only_sampled = self.usage == vk::ImageUsageFlags::SAMPLED;
        if only_sampled { Layout::SHADER_READ_ONLY_OPTIMAL } else { Layout::GENERAL }
    }

    fn whole(&self) -> vk::BufferImageCopy {
        let is_3d = self.shape == vk::ImageViewType::TYPE_3D;
        let (depth, layers) = if is_3d { (self.layers, 1) } else { (1, self.layers) };
        let aspect = match self.format {
            vk::Format::D16_UNORM => vk::ImageAspectFlags::DEPTH,
            _ => vk::ImageAspectFlags::COLOR,
        };
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(aspect).layer_count(layers);
        let extent = vk::Extent3D { width: self.size[0], height: self.size[1], depth };
        vk::BufferImageCopy::default().image_subresource(layers).image_extent(extent)
    }

    /// Moves all of an image to another layout.
    pub fn change(
        &self,
        image: vk::Image,
        old: Layout,
        new: Layout,
    ) -> vk::ImageMemoryBarrier<'static> {
        vk::ImageMemoryBarrier::default()
            .image(image)
            .subresource_range(self.range())
            .old_layout(old)
            .new_layout(new)
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
    }

    pub fn range(&self) -> vk::ImageSubresourceRange {
        let vk::ImageSubresourceLayers { aspect_mask, layer_count, .. } =
            self.whole().image_subresource;
        vk::ImageSubresourceRange { aspect_mask, layer_count, level_count: 1, ..Default::default() }
    }
}

impl Engine {
    fn allocate(&self, needs: vk::MemoryRequirements, flags: Memory) -> Result<vk::DeviceMemory> {
        let suits = |at: &u32| {
            needs.memory_type_bits >> at & 1 == 1
                && self.memory.memory_types[*at as usize].property_flags.contains(flags)
        };
        let ty = (0..self.memory.memory_type_count).find(suits).ok_or("no memory type suits")?;
        let mut addressed =
            vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
        let info = info.memory_type_index(ty).push_next(&mut addressed);
        // SAFETY: the type and the size are those that the device asked for.
        let memory = unsafe { self.device.allocate_memory(&info, None) }?;
        Ok(self.own(memory, ash::Device::free_memory))
    }

    /// A buffer that holds `bytes`, and has a device address.
    pub fn buffer(&self, usage: vk::BufferUsageFlags, bytes: &[u8]) -> Result<Buffer> {
        let (device, size) = (&self.device, bytes.len() as u64);
        let usage = usage | vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS;
        let info = vk::BufferCreateInfo::default().size(size).usage(usage);
        // SAFETY: the buffer is new, and its memory is host-visible and large enough.
        unsafe {
            let raw = self.own(device.create_buffer(&info, None)?, ash::Device::destroy_buffer);
            let needs = device.get_buffer_memory_requirements(raw);
            let memory = self.allocate(needs, Memory::HOST_VISIBLE | Memory::HOST_COHERENT)?;
            device.bind_buffer_memory(raw, memory, 0)?;
            let mapped = device.map_memory(memory, 0, size, Default::default())?;
            mapped.cast::<u8>().copy_from(bytes.as_ptr(), bytes.len());
            device.unmap_memory(memory);
            Ok(Buffer { raw, size, memory })
        }
    }

    /// What a buffer holds, once the work that writes it has finished.
    pub fn read_buffer(&self, buffer: Buffer) -> Result<Vec<u8>> {
        // SAFETY: the memory is host-visible, coherent and this long.
        unsafe {
            let mapped =
                self.device.map_memory(buffer.memory, 0, buffer.size, Default::default())?;
            let bytes = std::slice::from_raw_parts(mapped.cast(), buffer.size as usize).to_vec();
            self.device.unmap_memory(buffer.memory);
            Ok(bytes)
        }
    }

    /// An image with its memory, and no view or layout yet.
    pub fn bare_image(&self, spec: ImageSpec) -> Result<vk::Image> {
        use vk::{ImageUsageFlags as Usage, ImageViewType as Shape};
        if spec.size.iter().any(|side| *side > self.max_image_side) {
            return Err(format!("an image's sides can be at most {}", self.max_image_side).into());
        }
        let (device, whole, range) = (&self.device, spec.whole(), spec.range());
        let mut info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(spec.format)
            .extent(whole.image_extent)
            .mip_levels(1)
            .array_layers(range.layer_count)
            .samples(spec.samples)
            .usage(spec.usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
        match spec.shape {
            Shape::TYPE_1D | Shape::TYPE_1D_ARRAY => info.image_type = vk::ImageType::TYPE_1D,
            Shape::TYPE_3D => info.image_type = vk::ImageType::TYPE_3D,
            Shape::CUBE | Shape::CUBE_ARRAY => info.flags = vk::ImageCreateFlags::CUBE_COMPATIBLE,
            _ => {}
        }
        // SAFETY: the image is new, and gets the memory that it asks for.
        unsafe {
            let raw = self.own(device.create_image(&info, None)?, ash::Device::destroy_image);
            let needs = device.get_image_memory_requirements(raw);
            device.bind_image_memory(raw, self.allocate(needs, Memory::DEVICE_LOCAL)?, 0)?;
            Ok(raw)
        }
    }

    /// Creates an image, and records its upload. `texels` are all of them, or none.
    pub fn image(&self, cmd: vk::CommandBuffer, spec: ImageSpec, texels: &[u8]) -> Result<Image> {
        let (device, raw, written) =
            (&self.device, self.bare_image(spec)?, Layout::TRANSFER_DST_OPTIMAL);
        let info = vk::ImageViewCreateInfo::default().view_type(spec.shape).format(spec.format);
        let info = info.image(raw).subresource_range(spec.range());
        // SAFETY: the image is bound, and `cmd` is recording.
        unsafe {
            let view =
                self.own(device.create_image_view(&info, None)?, ash::Device::destroy_image_view);
            self.barrier(cmd, &[spec.change(raw, Layout::UNDEFINED, written)]);
            if !texels.is_empty() {
                let source = self.buffer(vk::BufferUsageFlags::TRANSFER_SRC, texels)?;
                device.cmd_copy_buffer_to_image(cmd, source.raw, raw, written, &[spec.whole()]);
            }
            self.barrier(cmd, &[spec.change(raw, written, spec.layout())]);
            Ok(Image { view, info, spec })
        }
    }

    /// The texels of a render target or storage image that has four bytes in each.
    pub fn read_image(&self, image: Image) -> Result<Vec<u8>> {
        let ImageSpec { size: [width, height], layers, .. } = image.spec;
        let zeros = vec![0; width as usize * height as usize * layers as usize * 4];
        let (cmd, whole) = (self.begin()?, [image.spec.whole()]);
        let target = self.buffer(vk::BufferUsageFlags::TRANSFER_DST, &zeros)?;
        // SAFETY: `cmd` is recording, the image is in this layout, and the buffer has the room.
        unsafe {
            self.device.cmd_copy_image_to_buffer(
                cmd,
                image.info.image,
                Layout::GENERAL,
                target.raw,
                &whole,
            );
        }
        self.submit_and_wait(cmd)?;
        self.read_buffer(target)
    }
}
