//! The backend that is one descriptor buffer. The mapping is only ever written: reading video
//! memory from the CPU is very slow.

use std::ops::Range;

use ash::vk::{self, Handle};

use super::layout::SetBytes;
use crate::device::Properties;
use crate::error::{Result, failed};
use crate::kind::{DescriptorKind, PerKind};
use crate::memory::{Mapped, MemoryUse, buffer_address};
use crate::objects::Objects;
use crate::plan::{ArrayLayout, MAX_DESCRIPTOR_BYTES};
use crate::resource::{Describe, Descriptor};

pub(crate) struct DescriptorBuffer {
    pub(crate) extension: ash::ext::descriptor_buffer::Device,
    acceleration: ash::khr::acceleration_structure::Device,
    pub(crate) mapped: Mapped,
    pub(crate) bytes: SetBytes,
    /// Encoded once, by view type, so that scrubbing a slot is a copy.
    placeholders: PerKind<Vec<Vec<u8>>>,
}

impl DescriptorBuffer {
    pub(super) fn new(
        instance: &ash::Instance,
        objects: &Objects,
        properties: &Properties,
        bytes: &SetBytes,
        pushes: bool,
    ) -> Result<Self> {
        use vk::BufferUsageFlags as Usage;
        let mut usage =
            Usage::SAMPLER_DESCRIPTOR_BUFFER_EXT | Usage::RESOURCE_DESCRIPTOR_BUFFER_EXT;
        // Required on some devices, and forbidden on the others.
        if pushes && properties.buffer.bufferless_push_descriptors == vk::FALSE {
            usage |= Usage::PUSH_DESCRIPTORS_DESCRIPTOR_BUFFER_EXT;
        }
        let alignment = properties.buffer.descriptor_buffer_offset_alignment.max(1);
        let (what, size) = ("descriptor buffer", bytes.buffer.size);
        Ok(Self {
            extension: ash::ext::descriptor_buffer::Device::new(instance, &objects.device),
            acceleration: ash::khr::acceleration_structure::Device::new(instance, &objects.device),
            mapped: Mapped::new(objects, what, size, usage, MemoryUse::DESCRIPTORS, alignment)?,
            bytes: *bytes,
            placeholders: PerKind::default(),
        })
    }

    /// # Safety
    /// The descriptors suit `kind` and name live objects.
    pub(super) unsafe fn remember_placeholders(
        &mut self,
        objects: &Objects,
        kind: DescriptorKind,
        placeholders: &[Descriptor],
    ) {
        let array = self.bytes.arrays[kind as usize];
        let encode = |descriptor: &Descriptor| {
            // SAFETY: passed on to the caller.
            unsafe { self.encoded(objects, &array, *descriptor, <[u8]>::to_vec) }
        };
        self.placeholders[kind] = placeholders.iter().map(encode).collect();
    }

    /// # Safety
    /// `descriptor` suits `array` and names live objects; `out` has room for `array.size` bytes.
    #[inline(always)]
    unsafe fn encode(
        &self,
        objects: &Objects,
        array: &ArrayLayout,
        descriptor: Descriptor,
        out: *mut u8,
    ) {
        let device = &objects.device;
        // SAFETY: the caller vouches for the objects and for `out`. Each pointer in `data` is to a
        // local that outlives the call, and the union's members of one pointer type coincide.
        unsafe {
            let get = |data| {
                let info = vk::DescriptorGetInfoEXT::default().ty(array.ty).data(data);
                (self.extension.fp().get_descriptor_ext)(
                    device.handle(),
                    &info,
                    array.size,
                    out.cast(),
                );
            };
            let get_buffer = |info: vk::DescriptorBufferInfo, format| {
                let address = vk::DescriptorAddressInfoEXT::default()
                    .address(buffer_address(device, info.buffer) + info.offset)
                    .range(info.range)
                    .format(format);
                get(vk::DescriptorDataEXT { p_storage_buffer: (&raw const address).cast() });
            };
            match descriptor {
                Descriptor::Image(info) if info.image_view.is_null() => {
                    get(vk::DescriptorDataEXT { p_sampler: &{ info.sampler } });
                }
                // By field: one wide copy would wait for the narrow stores before it.
                Descriptor::Image(vk::DescriptorImageInfo {
                    sampler,
                    image_view,
                    image_layout,
                }) => {
                    let info = vk::DescriptorImageInfo { sampler, image_view, image_layout };
                    get(vk::DescriptorDataEXT { p_sampled_image: &info });
                }
                Descriptor::Buffer(info) if info.buffer.is_null() => {
                    get(vk::DescriptorDataEXT { p_storage_buffer: std::ptr::null() });
                }
                Descriptor::Buffer(info) => get_buffer(info, vk::Format::UNDEFINED),
                Descriptor::Texel(_, info, format) => get_buffer(info, format),
                Descriptor::Acceleration(structure) => {
                    let info = vk::AccelerationStructureDeviceAddressInfoKHR::default()
                        .acceleration_structure(structure);
                    let acceleration_structure = match structure.is_null() {
                        true => 0,
                        false => self.acceleration.get_acceleration_structure_device_address(&info),
                    };
                    get(vk::DescriptorDataEXT { acceleration_structure });
                }
            }
        }
    }

    /// Passes a descriptor's bytes to `take`, for [`ArrayLayout::place`].
    ///
    /// # Safety
    /// `descriptor` suits `array` and names live objects.
    pub(crate) unsafe fn encoded<R>(
        &self,
        objects: &Objects,
        array: &ArrayLayout,
        descriptor: Descriptor,
        take: impl FnOnce(&[u8]) -> R,
    ) -> R {
        let mut words = [0u64; MAX_DESCRIPTOR_BYTES / 8];
        let length = array.size.max(array.stride + array.sampler_stride);
        let bytes = &mut bytemuck::bytes_of_mut(&mut words)[..length];
        // SAFETY: the caller vouches for the descriptor, and `bytes` is long enough.
        unsafe { self.encode(objects, array, descriptor, bytes.as_mut_ptr()) };
        take(bytes)
    }

    /// The size of a combined descriptor with this immutable sampler. Vulkan cannot be asked about a
    /// sampler, but a layout grows by that size with each copy of it.
    ///
    /// # Safety
    /// The sampler is alive.
    pub(crate) unsafe fn combined_size(
        &self,
        objects: &Objects,
        sampler: vk::Sampler,
    ) -> Result<usize> {
        // Enough that no padding shows in the quotient.
        const STEP: usize = 256;
        let (device, ty) = (&objects.device, vk::DescriptorType::COMBINED_IMAGE_SAMPLER);
        let layout_size = |samplers: &[vk::Sampler]| -> Result<usize> {
            let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(ty);
            let bindings =
                [binding.stage_flags(vk::ShaderStageFlags::COMPUTE).immutable_samplers(samplers)];
            let flags = vk::DescriptorSetLayoutCreateFlags::DESCRIPTOR_BUFFER_EXT;
            let info =
                vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings);
            // SAFETY: the caller vouches for the sampler, and every device takes a set this small.
            unsafe {
                let layout = device.create_descriptor_set_layout(&info, None);
                let layout = layout.map_err(failed("vkCreateDescriptorSetLayout"))?;
                let size = self.extension.get_descriptor_set_layout_size(layout);
                device.destroy_descriptor_set_layout(layout, None);
                Ok(size as usize)
            }
        };
        let growth = layout_size(&[sampler; STEP + 1])?.saturating_sub(layout_size(&[sampler])?);
        Ok(((growth + STEP / 2) / STEP).max(self.bytes.sizes.of(ty)))
    }

    /// Writes one element of a set that starts at `base`, without flushing.
    ///
    /// # Safety
    /// No other thread and no pending work uses the element; otherwise as for [`Self::encoded`].
    pub(crate) unsafe fn put(
        &self,
        objects: &Objects,
        base: usize,
        array: &ArrayLayout,
        index: u32,
        descriptor: Descriptor,
    ) {
        // SAFETY: passed on to the caller; `at` checks the room.
        unsafe {
            if array.sampler_stride == 0 {
                let out = self.mapped.at(base + array.element(index), array.size);
                self.encode(objects, array, descriptor, out);
            } else {
                self.encoded(objects, array, descriptor, |bytes| {
                    array.place(index, bytes, |at, part| self.mapped.write(base + at, part));
                });
            }
        }
    }

    /// Runs `write` for each slot of one of the heap's arrays, then flushes what it touched.
    #[inline(always)]
    fn write_each<T>(
        &self,
        objects: &Objects,
        binding: u32,
        slots: impl Iterator<Item = (u32, T)>,
        write: impl Fn(usize, &ArrayLayout, u32, T),
    ) -> Result<()> {
        let base = self.bytes.buffer.table_bytes as usize;
        let array = &self.bytes.arrays[binding as usize];
        let (mut first, mut last) = (u32::MAX, 0);
        for (index, item) in slots {
            write(base, array, index, item);
            (first, last) = (first.min(index), last.max(index));
        }
        if first > last || self.mapped.is_coherent() {
            return Ok(());
        }
        let touched = |Range { start, end }| self.mapped.flush(objects, base + start..base + end);
        array.spans(first..last + 1).into_iter().try_for_each(touched)
    }

    /// # Safety
    /// As for [`Descriptors::write`](super::Descriptors::write).
    #[inline(always)]
    pub(super) unsafe fn write(
        &self,
        objects: &Objects,
        binding: u32,
        slots: impl Iterator<Item = (u32, impl Describe)>,
    ) -> Result<()> {
        let array = &self.bytes.arrays[binding as usize];
        if !self.is_plain(array) {
            // SAFETY: passed on to the caller.
            return unsafe { self.write_in_parts(objects, binding, slots) };
        }
        // A copy, which the compiler need not read again after each call into the driver.
        let (element, array) = (self.elements(array), &{ *array });
        for (index, resource) in slots {
            // SAFETY: passed on to the caller; `elements` checks the room.
            unsafe { self.encode(objects, array, resource.describe(), element(index)) };
        }
        Ok(())
    }

    /// Whether an element is one run of bytes that needs no flush.
    #[inline(always)]
    fn is_plain(&self, array: &ArrayLayout) -> bool {
        array.sampler_stride == 0 && array.size == array.stride && self.mapped.is_coherent()
    }

    /// Finds the elements of one of the heap's plain arrays.
    #[inline(always)]
    fn elements(&self, array: &ArrayLayout) -> impl Fn(u32) -> *mut u8 {
        let ArrayLayout { offset, count, stride, .. } = *array;
        let first = self.mapped.at(self.bytes.buffer.table_bytes as usize + offset, count * stride);
        move |index| {
            assert!((index as usize) < count, "write outside the heap's own array");
            first.wrapping_add(index as usize * stride)
        }
    }

    /// # Safety
    /// As for [`Self::write`].
    #[inline(always)]
    unsafe fn write_in_parts(
        &self,
        objects: &Objects,
        binding: u32,
        slots: impl Iterator<Item = (u32, impl Describe)>,
    ) -> Result<()> {
        // SAFETY: passed on to the caller.
        self.write_each(objects, binding, slots, |base, array, index, resource| unsafe {
            self.put(objects, base, array, index, resource.describe());
        })
    }

    /// # Safety
    /// As for [`Descriptors::scrub`](super::Descriptors::scrub).
    #[inline]
    pub(super) unsafe fn scrub(
        &self,
        objects: &Objects,
        kind: DescriptorKind,
        slots: impl Iterator<Item = (u32, u8)>,
    ) -> Result<()> {
        let (placeholders, array) =
            (&self.placeholders[kind][..], &self.bytes.arrays[kind as usize]);
        if self.is_plain(array) {
            let element = self.elements(array);
            for (index, view) in slots {
                let bytes = &placeholders[usize::from(view)][..array.stride];
                // SAFETY: the caller owns the slot, and `elements` checks the room.
                unsafe { element(index).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
            }
            return Ok(());
        }
        self.write_each(objects, kind.binding(), slots, |base, array, index, view| {
            // SAFETY: the caller owns the slot.
            let write = |at, part: &[u8]| unsafe { self.mapped.write(base + at, part) };
            array.place(index, &placeholders[usize::from(view)], write);
        })
    }

    /// # Safety
    /// As for [`Descriptors::bind`](super::Descriptors::bind).
    pub(super) unsafe fn bind(
        &self,
        cmd: vk::CommandBuffer,
        points: &[vk::PipelineBindPoint],
        layout: vk::PipelineLayout,
    ) {
        let Mapped { buffer, address, usage, .. } = self.mapped;
        let mut info = vk::DescriptorBufferBindingInfoEXT::default().address(address).usage(usage);
        let mut pushes =
            vk::DescriptorBufferBindingPushDescriptorBufferHandleEXT::default().buffer(buffer);
        if usage.contains(vk::BufferUsageFlags::PUSH_DESCRIPTORS_DESCRIPTOR_BUFFER_EXT) {
            info = info.push_next(&mut pushes);
        }
        // SAFETY: the caller vouches for `cmd`, and planning aligned the address and the offset.
        unsafe {
            self.extension.cmd_bind_descriptor_buffers(cmd, &[info]);
            for &point in points {
                self.select(cmd, point, layout, 0, self.bytes.buffer.table_bytes);
            }
        }
    }

    /// Points a set at an offset in the buffer.
    ///
    /// # Safety
    /// The buffer is bound in `cmd`, and `offset` holds a set with the layout of `set`.
    pub(crate) unsafe fn select(
        &self,
        cmd: vk::CommandBuffer,
        point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
        offset: u64,
    ) {
        // SAFETY: passed on to the caller.
        unsafe {
            self.extension.cmd_set_descriptor_buffer_offsets(
                cmd,
                point,
                layout,
                set,
                &[0],
                &[offset],
            );
        }
    }
}
