//! Where each descriptor's bytes go, on the backends that store bytes.

use std::ops::Range;

use ash::vk::{self, DescriptorType as Type};

use crate::Refusal;
use crate::interface::BINDINGS;

type BufferProperties = vk::PhysicalDeviceDescriptorBufferPropertiesEXT<'static>;

pub(super) const DEFAULT_TABLE_DESCRIPTORS: u32 = 32_768;
/// The most descriptors that one combined image sampler takes: three planes, and alpha.
pub(crate) const MAX_PLANES: u32 = 4;
/// The specification allows 256 bytes for each of those.
pub(crate) const MAX_DESCRIPTOR_BYTES: usize = 256 * MAX_PLANES as usize;

/// Descriptor sizes on one device.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    device: BufferProperties,
    robust: bool,
}

impl Sizes {
    pub(crate) fn new(device: &BufferProperties, robust: bool) -> Self {
        Self { device: *device, robust }
    }

    pub(crate) fn of(&self, ty: Type) -> usize {
        let it = &self.device;
        match (ty, self.robust) {
            (Type::SAMPLER, _) => it.sampler_descriptor_size,
            (Type::COMBINED_IMAGE_SAMPLER, _) => it.combined_image_sampler_descriptor_size,
            (Type::SAMPLED_IMAGE, _) => it.sampled_image_descriptor_size,
            (Type::STORAGE_IMAGE, _) => it.storage_image_descriptor_size,
            (Type::INPUT_ATTACHMENT, _) => it.input_attachment_descriptor_size,
            (Type::ACCELERATION_STRUCTURE_KHR, _) => it.acceleration_structure_descriptor_size,
            (Type::UNIFORM_BUFFER, false) => it.uniform_buffer_descriptor_size,
            (Type::UNIFORM_BUFFER, true) => it.robust_uniform_buffer_descriptor_size,
            (Type::STORAGE_BUFFER, false) => it.storage_buffer_descriptor_size,
            (Type::STORAGE_BUFFER, true) => it.robust_storage_buffer_descriptor_size,
            (Type::UNIFORM_TEXEL_BUFFER, false) => it.uniform_texel_buffer_descriptor_size,
            (Type::UNIFORM_TEXEL_BUFFER, true) => it.robust_uniform_texel_buffer_descriptor_size,
            (Type::STORAGE_TEXEL_BUFFER, false) => it.storage_texel_buffer_descriptor_size,
            (Type::STORAGE_TEXEL_BUFFER, true) => it.robust_storage_texel_buffer_descriptor_size,
            // An inline uniform block is counted in bytes.
            _ => 1,
        }
    }

    /// What a table's size is rounded up to. Drivers may read descriptors as whole vectors, whatever
    /// alignment they ask for.
    pub(crate) fn table_alignment(&self) -> u64 {
        self.device.descriptor_buffer_offset_alignment.max(16)
    }

    /// Room for this many table descriptors of any type, even if each is a table by itself.
    pub(super) fn table_bytes(&self, descriptors: u32) -> u64 {
        let core = (0..=Type::INPUT_ATTACHMENT.as_raw()).map(Type::from_raw);
        let sizes = core.chain([Type::ACCELERATION_STRUCTURE_KHR]).map(|ty| self.of(ty) as u64);
        u64::from(descriptors) * sizes.fold(1, u64::max).next_multiple_of(self.table_alignment())
    }

    /// The layout of `count` descriptors at the offset that the driver chose.
    pub(crate) fn array(&self, ty: Type, offset: u64, count: u32) -> ArrayLayout {
        let (offset, count, size) = (offset as usize, count as usize, self.of(ty));
        let whole = ArrayLayout { ty, offset, count, size, stride: size, ..Default::default() };
        let single_array = self.device.combined_image_sampler_descriptor_single_array != 0;
        if ty != Type::COMBINED_IMAGE_SAMPLER || single_array {
            return whole;
        }
        let (stride, sampler_stride) = (self.of(Type::SAMPLED_IMAGE), self.of(Type::SAMPLER));
        ArrayLayout { stride, sampler_offset: offset + count * stride, sampler_stride, ..whole }
    }
}

/// One binding's bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ArrayLayout {
    pub(crate) ty: Type,
    pub(crate) offset: usize,
    pub(crate) count: usize,
    /// What `vkGetDescriptorEXT` must be told.
    pub(crate) size: usize,
    pub(crate) stride: usize,
    /// Both are non-zero where the samplers of combined descriptors lie apart from their images.
    pub(crate) sampler_offset: usize,
    pub(crate) sampler_stride: usize,
}

impl ArrayLayout {
    /// With room for `size` bytes in each element. The specification does not say how those are
    /// split where samplers lie apart.
    pub(crate) fn widened(self, size: usize) -> Option<Self> {
        if size <= self.size.max(self.stride + self.sampler_stride) {
            return Some(self);
        }
        let fits = self.sampler_stride == 0 && size <= MAX_DESCRIPTOR_BYTES;
        fits.then_some(Self { stride: size, ..self })
    }

    /// Whether an element is one run of bytes, which the driver fills.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.sampler_stride == 0 && self.size == self.stride
    }

    #[inline]
    pub(crate) fn element(&self, index: u32) -> usize {
        self.offset + index as usize * self.stride
    }

    #[inline]
    fn sampler(&self, index: u32) -> usize {
        self.sampler_offset + index as usize * self.sampler_stride
    }

    /// Passes each part of an encoded descriptor to `write`, with its offset.
    #[inline]
    pub(crate) fn place(&self, index: u32, bytes: &[u8], mut write: impl FnMut(usize, &[u8])) {
        let (first, rest) = bytes.split_at(self.stride);
        write(self.element(index), first);
        if self.sampler_stride != 0 {
            write(self.sampler(index), &rest[..self.sampler_stride]);
        }
    }

    /// The bytes of these elements. The second range is empty unless samplers lie apart.
    pub(crate) fn spans(&self, Range { start, end }: Range<u32>) -> [Range<usize>; 2] {
        [self.element(start)..self.element(end), self.sampler(start)..self.sampler(end)]
    }

    pub(crate) fn end(&self) -> usize {
        self.element(self.count as u32).max(self.sampler(self.count as u32))
    }

    fn moved(self, by: usize) -> Self {
        let sampler_offset = if self.sampler_stride == 0 { 0 } else { self.sampler_offset + by };
        Self { offset: self.offset + by, sampler_offset, ..self }
    }
}

/// The buffer has both usages, so it is charged in full to every address space.
pub(super) fn size_limit(device: &BufferProperties) -> (&'static str, u64) {
    let limits = [
        ("maxResourceDescriptorBufferRange", device.max_resource_descriptor_buffer_range),
        ("descriptorBufferAddressSpaceSize", device.descriptor_buffer_address_space_size),
        (
            "samplerDescriptorBufferAddressSpaceSize",
            device.sampler_descriptor_buffer_address_space_size,
        ),
        (
            "resourceDescriptorBufferAddressSpaceSize",
            device.resource_descriptor_buffer_address_space_size,
        ),
    ];
    limits.into_iter().fold(limits[0], |least, limit| if limit.1 < least.1 { limit } else { least })
}

/// A part of the storage that is bound by itself. Tables come first in it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Region {
    pub(crate) start: u64,
    pub(crate) size: u64,
    pub(crate) table_bytes: u64,
    /// The driver's own bytes, which come last.
    pub(crate) reserved: u64,
}

/// The region that holds everything, except the samplers of descriptor heaps.
pub(crate) const RESOURCES: usize = 0;
pub(crate) const SAMPLERS: usize = 1;

/// The heap's one buffer.
#[derive(Clone, Copy)]
pub(crate) struct SetBytes {
    pub(crate) sizes: Sizes,
    pub(crate) regions: [Region; 2],
    /// What its address must be a multiple of.
    pub(crate) alignment: u64,
    /// By binding, with offsets from that address.
    pub(crate) arrays: [ArrayLayout; BINDINGS],
}

impl SetBytes {
    pub(crate) fn size(&self) -> u64 {
        self.regions.iter().map(|it| it.start + it.size).fold(0, u64::max)
    }

    /// Checks the driver's layout of the set against a descriptor buffer's ranges. The set follows
    /// the tables, since those may hold samplers, which some devices reach only near the address.
    pub(crate) fn in_buffer(
        sizes: Sizes,
        set_size: u64,
        arrays: [ArrayLayout; BINDINGS],
        table_descriptors: Option<u32>,
    ) -> Result<Self, Refusal> {
        let device = &sizes.device;
        let alignment = device.descriptor_buffer_offset_alignment.max(1);
        let end_of = |wanted: fn(Type) -> bool| {
            let ends = arrays.iter().filter(|it| wanted(it.ty)).map(|it| it.end() as u64);
            ends.max().unwrap_or(0)
        };
        let set_size = set_size.max(end_of(|_| true));
        let sampler_end = end_of(|ty| matches!(ty, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER));

        let asked = table_descriptors.map(|count| sizes.table_bytes(count));
        let mut table_bytes = asked.unwrap_or(sizes.table_bytes(DEFAULT_TABLE_DESCRIPTORS));
        let samplers =
            ("maxSamplerDescriptorBufferRange", device.max_sampler_descriptor_buffer_range);
        // The buffer is made one alignment longer, since its address may need rounding up.
        for ((limit, available), used) in
            [(samplers, sampler_end), (size_limit(device), set_size + alignment)]
        {
            let needed = used + asked.unwrap_or(0);
            if needed > available {
                return Err(Refusal::Limit { limit, needed, available });
            }
            table_bytes = table_bytes.min(available - used);
        }
        table_bytes -= table_bytes % alignment;
        let all = Region { size: table_bytes + set_size, table_bytes, ..Default::default() };
        let arrays = arrays.map(|it| it.moved(table_bytes as usize));
        Ok(Self { sizes, regions: [all, Region::default()], alignment, arrays })
    }
}
