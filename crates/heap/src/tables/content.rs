//! What a table is written with, and whether it suits its binding.

use ash::vk::{self, DescriptorType as Type};

use super::layout::{Binding, Layout};
use crate::backend::{Core, Payload};
use crate::error::{Result, TableError};
use crate::resource::{Describe, Descriptor};
use crate::{BufferRange, ImageRef, TexelRef};

#[derive(Clone, Copy, Debug)]
enum Content<'a> {
    Sampler(vk::Sampler),
    Image(ImageRef, vk::Sampler),
    Buffer(BufferRange),
    Texel(TexelRef),
    Acceleration(vk::AccelerationStructureKHR),
    Inline(&'a [u8]),
}

/// One descriptor for a table, or some bytes for an inline uniform block.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct TableWrite<'a> {
    pub(super) binding: u32,
    pub(super) element: u32,
    content: Content<'a>,
}

impl<'a> TableWrite<'a> {
    #[inline]
    fn new(binding: u32, content: Content<'a>) -> Self {
        Self { binding, element: 0, content }
    }

    /// For a sampler binding.
    #[inline]
    pub fn sampler(binding: u32, sampler: vk::Sampler) -> Self {
        Self::new(binding, Content::Sampler(sampler))
    }

    /// For a sampled image, an input attachment, a combined binding with immutable samplers, or a
    /// storage image, which is always used in layout `GENERAL`.
    #[inline]
    pub fn image(binding: u32, image: impl Into<ImageRef>) -> Self {
        Self::new(binding, Content::Image(image.into(), vk::Sampler::null()))
    }

    /// For a combined image sampler.
    #[inline]
    pub fn combined(binding: u32, image: impl Into<ImageRef>, sampler: vk::Sampler) -> Self {
        Self::new(binding, Content::Image(image.into(), sampler))
    }

    /// For a uniform or storage buffer, dynamic or not.
    #[inline]
    pub fn buffer(binding: u32, range: BufferRange) -> Self {
        Self::new(binding, Content::Buffer(range))
    }

    /// For a texel buffer. One backend needs the view, and the others what it was made from.
    #[inline]
    pub fn texel_buffer(
        binding: u32,
        view: vk::BufferView,
        range: BufferRange,
        format: vk::Format,
    ) -> Self {
        Self::new(binding, Content::Texel(TexelRef::new(view, range, format)))
    }

    /// For an acceleration structure.
    #[inline]
    pub fn acceleration_structure(binding: u32, structure: vk::AccelerationStructureKHR) -> Self {
        Self::new(binding, Content::Acceleration(structure))
    }

    /// For an inline uniform block. The length and the offset are multiples of 4.
    #[inline]
    pub fn inline(binding: u32, bytes: &'a [u8]) -> Self {
        Self::new(binding, Content::Inline(bytes))
    }

    /// Aims at an element of an array, or at a byte offset in an inline block.
    #[inline]
    pub fn at(self, element: u32) -> Self {
        Self { element, ..self }
    }
}

fn constructor_for(binding: &Binding) -> &'static str {
    match binding.desc.ty {
        _ if binding.desc.is_fixed_sampler() => "nothing, since its samplers are immutable",
        Type::SAMPLER => "TableWrite::sampler",
        Type::COMBINED_IMAGE_SAMPLER if binding.desc.samplers.is_empty() => "TableWrite::combined",
        Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => "TableWrite::texel_buffer",
        Type::ACCELERATION_STRUCTURE_KHR => "TableWrite::acceleration_structure",
        Type::INLINE_UNIFORM_BLOCK => "TableWrite::inline, in multiples of 4 bytes",
        Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => "TableWrite::buffer",
        _ if binding.desc.is_dynamic() => "TableWrite::buffer",
        _ => "TableWrite::image",
    }
}

impl<'a> TableWrite<'a> {
    #[inline]
    pub(super) fn binding_in<'l>(&self, layout: &'l Layout) -> Option<&'l Binding> {
        // Most tables number their bindings from 0, without gaps.
        let direct =
            layout.bindings.get(self.binding as usize).filter(|it| it.desc.number == self.binding);
        direct.or_else(|| layout.bindings.iter().find(|it| it.desc.number == self.binding))
    }

    #[inline(always)]
    pub(super) fn check(&self, core: &Core, layout: &Layout) -> Result<()> {
        let Self { binding: number, element, ref content } = *self;
        let binding =
            self.binding_in(layout).ok_or(TableError::NoSuchBinding { binding: number })?;
        let (desc, rule) = (&binding.desc, binding.rule);
        let length = if let Content::Inline(bytes) = content { bytes.len() as u64 } else { 1 };
        let end = u64::from(element) + length;
        if end > desc.count.into() {
            return Err(TableError::OutOfBounds { binding: number, end, count: desc.count }.into());
        }
        let check_sampler =
            |it: &vk::Sampler| it.validate(rule).and_then(|()| core.check_sampler(it.describe()));
        match (desc.ty, content) {
            (Type::SAMPLER, Content::Sampler(it)) if desc.samplers.is_empty() => check_sampler(it),
            (Type::SAMPLED_IMAGE | Type::INPUT_ATTACHMENT, Content::Image(it, _)) => {
                it.validate(rule)
            }
            (Type::STORAGE_IMAGE, Content::Image(it, _)) => it.check_view(rule),
            (Type::COMBINED_IMAGE_SAMPLER, Content::Image(it, sampler)) => {
                it.validate(rule)?;
                if desc.samplers.is_empty() { check_sampler(sampler) } else { Ok(()) }
            }
            (Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER, Content::Buffer(it)) => it.validate(rule),
            (_, Content::Buffer(it)) if desc.is_dynamic() => it.validate(rule),
            (Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER, Content::Texel(it)) => {
                it.validate(rule)
            }
            (Type::ACCELERATION_STRUCTURE_KHR, Content::Acceleration(it)) => it.validate(rule),
            (Type::INLINE_UNIFORM_BLOCK, Content::Inline(_))
                if element.is_multiple_of(4) && length.is_multiple_of(4) =>
            {
                Ok(())
            }
            (expected, _) => {
                let use_instead = constructor_for(binding);
                Err(TableError::WrongWrite { binding: number, expected, use_instead }.into())
            }
        }
    }

    /// Only once it is [checked](Self::check).
    #[inline(always)]
    pub(super) fn payload(&self, binding: &Binding) -> Payload<'a> {
        let desc = &binding.desc;
        Payload::Descriptor(match &self.content {
            Content::Sampler(it) => it.describe(),
            Content::Image(it, _) if desc.ty == Type::STORAGE_IMAGE => it.view.describe(),
            Content::Image(it, sampler) => {
                it.descriptor(*desc.samplers.get(self.element as usize).unwrap_or(sampler))
            }
            Content::Buffer(it) => it.describe(),
            Content::Texel(it) => it.describe(),
            Content::Acceleration(it) => Descriptor::Acceleration(*it),
            Content::Inline(bytes) => return Payload::Inline(bytes),
        })
    }

    #[inline]
    pub(super) fn image_ref(&self) -> Option<&ImageRef> {
        if let Content::Image(it, _) = &self.content { Some(it) } else { None }
    }

    #[inline]
    pub(super) fn range(&self) -> Option<BufferRange> {
        if let Content::Buffer(it) = self.content { Some(it) } else { None }
    }
}
