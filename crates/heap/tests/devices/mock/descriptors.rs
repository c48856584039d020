//! Descriptors, each with bytes that depend on everything that it describes.

use std::ffi::c_void;

use bindless_heap::ash::khr;
use bindless_heap::ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Type, Handle};

use super::physical::chained;
use super::{ENGINE, Object, State, YCBCR, entry_points, require, slice};

/// What a descriptor describes, by raw handles and addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Sampler(u64),
    Image(u64, vk::ImageLayout),
    Combined(u64, vk::ImageLayout, u64),
    /// Address and range, which are both 0 in a null descriptor.
    Buffer(u64, u64),
    Acceleration(u64),
    /// One byte of an inline block.
    Byte(u8),
}

/// No byte has its top bit set, so none looks like garbage.
pub(super) fn pattern(ty: Type, first: u64, second: u64, out: &mut [u8]) {
    let mut seed = (first ^ first >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ second.wrapping_mul(0xc2b2_ae3d_27d4_eb4f)
        ^ ty.as_raw() as u64;
    for chunk in out.chunks_mut(8) {
        seed = (seed ^ seed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(29);
        chunk.copy_from_slice(&(seed & 0x7f7f_7f7f_7f7f_7f7f).to_le_bytes()[..chunk.len()]);
    }
}

pub(super) fn planes(sampler: u64) -> usize {
    sampler.saturating_sub(ENGINE + YCBCR).max(1) as usize
}

impl State {
    pub(crate) fn size(&self, ty: Type) -> usize {
        self.profile.size(ty, self.robust)
    }

    pub(crate) fn encode(&self, ty: Type, content: Content) -> Vec<u8> {
        let mut out = vec![0; self.size(ty)];
        match content {
            Content::Combined(view, layout, sampler) if !self.profile.single_array => {
                let image = self.encode(Type::SAMPLED_IMAGE, Content::Image(view, layout));
                out = [image, self.encode(Type::SAMPLER, Content::Sampler(sampler))].concat();
            }
            Content::Combined(view, layout, sampler) => {
                out.resize(out.len() * planes(sampler), 0);
                pattern(ty, view, sampler << 32 | layout.as_raw() as u64, &mut out);
            }
            Content::Sampler(it) | Content::Acceleration(it) => pattern(ty, it, 0, &mut out),
            Content::Image(view, layout) => pattern(ty, view, layout.as_raw() as u64, &mut out),
            Content::Buffer(address, range) => pattern(ty, address, range, &mut out),
            Content::Byte(byte) => out[0] = byte,
        }
        out
    }

    fn check_sampler(&mut self, raw: u64) {
        if raw < ENGINE {
            let object = &self.objects[raw as usize];
            let (alive, compares) = match *object {
                Object::Sampler { compares } => (true, compares),
                _ => (false, false),
            };
            require!(self, alive, "08019, 00325");
            if compares && self.profile.has(khr::portability_subset::NAME) {
                require!(self, self.on("mutable_comparison_samplers"), "04450");
            }
        }
    }

    fn check_view(&mut self, ty: Type, raw: u64, layout: vk::ImageLayout) {
        let storage = ty == Type::STORAGE_IMAGE;
        require!(self, !storage || layout == vk::ImageLayout::GENERAL, "04152");
        let suits = |it: &Object| matches!(it, Object::View(view) if view.2 == storage);
        require!(self, raw >= ENGINE || suits(&self.objects[raw as usize]), "00337, 00339");
    }

    fn check_range(&mut self, ty: Type, address: u64, range: u64) {
        let (usage, most) = match ty {
            Type::UNIFORM_BUFFER | Type::UNIFORM_BUFFER_DYNAMIC => (Usage::UNIFORM_BUFFER, 16_384),
            Type::UNIFORM_TEXEL_BUFFER => (Usage::UNIFORM_TEXEL_BUFFER, 1 << 16),
            Type::STORAGE_TEXEL_BUFFER => (Usage::STORAGE_TEXEL_BUFFER, 1 << 16),
            _ => (Usage::STORAGE_BUFFER, 1 << 27),
        };
        require!(self, address.is_multiple_of(self.profile.offset_alignment), "12265, 12266");
        require!(self, range > 0 && range <= most, "08939, 08940, 00332, 00333");
        if address >> 32 < ENGINE {
            let buffer = *self.buffer(address >> 32);
            require!(self, buffer.usage.contains(usage), "12220, 12221");
            require!(self, address + range <= self.address(address >> 32) + buffer.size, "08045");
        }
    }

    pub(super) fn checked(&mut self, ty: Type, content: Content) -> Content {
        match content {
            Content::Sampler(sampler) => self.check_sampler(sampler),
            Content::Image(view, layout) => self.check_view(ty, view, layout),
            Content::Combined(view, layout, sampler) => {
                self.check_view(ty, view, layout);
                self.check_sampler(sampler);
            }
            Content::Buffer(0, 0) | Content::Acceleration(0) => {
                require!(self, self.on("null_descriptor"), "08039, 02998, 08041, 03580")
            }
            Content::Buffer(address, range) => self.check_range(ty, address, range),
            Content::Acceleration(_) | Content::Byte(_) => {}
        }
        content
    }

    /// The `n`th descriptor of a write.
    ///
    /// # Safety
    /// Every pointer that the write's type uses is valid.
    pub(super) unsafe fn content(&mut self, write: &vk::WriteDescriptorSet<'_>, n: u32) -> Content {
        let (ty, n) = (write.descriptor_type, n as usize);
        // SAFETY: passed on to the caller.
        let content = unsafe {
            match ty {
                Type::INLINE_UNIFORM_BLOCK => {
                    let block: &mut vk::WriteDescriptorSetInlineUniformBlock =
                        chained(write.p_next).expect("VUID 02221");
                    require!(self, block.data_size == write.descriptor_count, "02221");
                    Content::Byte(*block.p_data.cast::<u8>().add(n))
                }
                Type::ACCELERATION_STRUCTURE_KHR => {
                    let list: &mut vk::WriteDescriptorSetAccelerationStructureKHR =
                        chained(write.p_next).expect("VUID 02382");
                    let raw = (*list.p_acceleration_structures.add(n)).as_raw();
                    Content::Acceleration(raw << 32)
                }
                // An engine's view stands for the first 256 bytes of the buffer with its number.
                Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
                    let raw = (*write.p_texel_buffer_view.add(n)).as_raw();
                    match self.objects.get(raw as usize) {
                        Some(&Object::BufferView(address, size)) => Content::Buffer(address, size),
                        _ => Content::Buffer(self.address(raw), 256),
                    }
                }
                _ if is_image(ty) => image_content(ty, &*write.p_image_info.add(n)),
                _ => match *write.p_buffer_info.add(n) {
                    it if it.buffer.is_null() => {
                        require!(self, (it.offset, it.range) == (0, vk::WHOLE_SIZE), "02999");
                        Content::Buffer(0, 0)
                    }
                    it => Content::Buffer(self.address(it.buffer.as_raw()) + it.offset, it.range),
                },
            }
        };
        self.checked(ty, content)
    }
}

fn is_image(ty: Type) -> bool {
    ty.as_raw() <= Type::STORAGE_IMAGE.as_raw() || ty == Type::INPUT_ATTACHMENT
}

fn image_content(ty: Type, info: &vk::DescriptorImageInfo) -> Content {
    let (view, sampler) = (info.image_view.as_raw(), info.sampler.as_raw());
    match ty {
        Type::SAMPLER => Content::Sampler(sampler),
        Type::COMBINED_IMAGE_SAMPLER => Content::Combined(view, info.image_layout, sampler),
        _ => Content::Image(view, info.image_layout),
    }
}

/// Spreads a descriptor over the places from [`State::parts`].
pub(crate) fn store(out: &mut [u8], [first, second]: [std::ops::Range<usize>; 2], bytes: &[u8]) {
    let (head, tail) = bytes.split_at(first.len());
    out[first].copy_from_slice(head);
    out[second].copy_from_slice(tail);
}

entry_points! {
    fn vkGetDescriptorEXT(gpu, info: &vk::DescriptorGetInfoEXT<'_>, size: usize, out: *mut u8) {
        let (ty, data) = (info.ty, info.data);
        require!(gpu, gpu.on("descriptor_buffer"), "08015");
        let dynamic = matches!(ty, Type::UNIFORM_BUFFER_DYNAMIC | Type::STORAGE_BUFFER_DYNAMIC);
        require!(gpu, !dynamic && ty != Type::INLINE_UNIFORM_BLOCK, "08018");
        let content = match ty {
            Type::SAMPLER => Content::Sampler((*data.p_sampler).as_raw()),
            Type::ACCELERATION_STRUCTURE_KHR => Content::Acceleration(data.acceleration_structure),
            _ if is_image(ty) => image_content(ty, &*data.p_sampled_image),
            _ if data.p_storage_buffer.is_null() => Content::Buffer(0, 0),
            _ => {
                require!(gpu, (*data.p_storage_buffer).address != 0, "08043");
                let it = &*data.p_storage_buffer;
                let texels = matches!(ty, Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER);
                require!(gpu, texels == (it.format != vk::Format::UNDEFINED), "09508");
                Content::Buffer(it.address, it.range)
            }
        };
        let content = gpu.checked(ty, content);
        let bytes = gpu.encode(ty, content);
        require!(gpu, size == bytes.len(), "08125, 09469");
        out.copy_from(bytes.as_ptr(), size.min(bytes.len()));
    }

    fn vkUpdateDescriptorSets(
        gpu,
        count: u32,
        writes: *const vk::WriteDescriptorSet<'_>,
        _copies: u32,
        _from: *const c_void,
    ) {
        let writes = slice(writes, count);
        gpu.updates
            .push(writes.iter().map(|it| (it.dst_array_element, it.descriptor_count)).collect());
        for write in writes {
            let set = write.dst_set.as_raw();
            let binding = gpu.set_layout(gpu.set(set).layout).binding(write.dst_binding);
            require!(
                gpu,
                binding.ty == write.descriptor_type && write.descriptor_count > 0,
                "00319"
            );
            for n in 0..write.descriptor_count {
                let content = gpu.content(write, n);
                let parts = gpu.parts(binding, write.dst_array_element + n);
                let bytes = gpu.encode(binding.ty, content);
                store(&mut gpu.set_mut(set).bytes, parts, &bytes);
            }
        }
    }
}
