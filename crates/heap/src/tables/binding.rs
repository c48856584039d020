//! Describing one binding of a table.

use ash::vk::{self, DescriptorType as Type, Handle};

/// One binding of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct TableBinding {
    pub(super) number: u32,
    pub(super) ty: Type,
    pub(super) count: u32,
    pub(super) stages: vk::ShaderStageFlags,
    pub(super) samplers: Vec<vk::Sampler>,
}

impl TableBinding {
    /// One descriptor of any core type or an acceleration structure, for all the heap's stages.
    pub fn new(binding: u32, ty: vk::DescriptorType) -> Self {
        let stages = vk::ShaderStageFlags::ALL;
        Self { number: binding, ty, count: 1, stages, samplers: Vec::new() }
    }

    /// Makes it an array. For an inline uniform block, this is the size in bytes.
    pub fn count(self, count: u32) -> Self {
        Self { count, ..self }
    }

    /// Limits it to these stages.
    pub fn stages(self, stages: vk::ShaderStageFlags) -> Self {
        Self { stages, ..self }
    }

    /// Fixes the samplers of a sampler or combined binding, and makes its count their number. A
    /// combined binding's may have a Y'CbCr conversion.
    pub fn immutable_samplers(self, samplers: &[vk::Sampler]) -> Self {
        let count = u32::try_from(samplers.len()).unwrap_or(u32::MAX);
        Self { count, samplers: samplers.to_vec(), ..self }
    }

    pub(super) fn is_dynamic(&self) -> bool {
        matches!(self.ty, Type::UNIFORM_BUFFER_DYNAMIC | Type::STORAGE_BUFFER_DYNAMIC)
    }

    pub(super) fn is_inline(&self) -> bool {
        self.ty == Type::INLINE_UNIFORM_BLOCK
    }

    pub(super) fn is_fixed_sampler(&self) -> bool {
        self.ty == Type::SAMPLER && !self.samplers.is_empty()
    }

    /// An immutable sampler may convert from Y'CbCr, which takes up to one descriptor for each plane.
    pub(super) fn may_take_several(&self) -> bool {
        self.ty == Type::COMBINED_IMAGE_SAMPLER && !self.samplers.is_empty()
    }

    /// Descriptors that must be written before use. An inline block starts as zeros.
    pub(super) fn to_write(&self) -> u32 {
        if self.is_inline() || self.is_fixed_sampler() { 0 } else { self.count }
    }

    /// Only sets have dynamic types; binding patches a copy of the table instead.
    pub(super) fn stored_type(&self, as_bytes: bool) -> Type {
        match self.ty {
            Type::UNIFORM_BUFFER_DYNAMIC if as_bytes => Type::UNIFORM_BUFFER,
            Type::STORAGE_BUFFER_DYNAMIC if as_bytes => Type::STORAGE_BUFFER,
            ty => ty,
        }
    }

    pub(super) fn broken_rule(&self, push: bool) -> Option<&'static str> {
        let core = (0..=Type::INPUT_ATTACHMENT.as_raw()).contains(&self.ty.as_raw());
        let takes_samplers = matches!(self.ty, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER);
        let rules = [
            (
                core || self.is_inline() || self.ty == Type::ACCELERATION_STRUCTURE_KHR,
                "use a core descriptor type or an acceleration structure",
            ),
            (self.count > 0, "give it a count of at least 1"),
            (!self.stages.is_empty(), "give it a stage that the device has enabled"),
            (
                self.samplers.is_empty() || takes_samplers,
                "only sampler and combined bindings take immutable samplers",
            ),
            (
                self.samplers.is_empty() || self.samplers.len() == self.count as usize,
                "give one immutable sampler for each element",
            ),
            (!self.samplers.iter().any(|it| it.is_null()), "an immutable sampler may not be null"),
            (
                !self.is_inline() || self.count.is_multiple_of(4),
                "make an inline block's size a multiple of 4",
            ),
            (
                !push || !(self.is_dynamic() || self.is_inline()),
                "dynamic buffers and inline blocks cannot be pushed; use a plain buffer",
            ),
        ];
        rules.into_iter().find(|(kept, _)| !kept).map(|(_, rule)| rule)
    }
}
