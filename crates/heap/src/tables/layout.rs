//! Describing tables, and the pipeline layouts that hold them.

use ash::vk::{self, DescriptorType as Type, Handle};

use super::store::Store;
use super::{PipelineLayout, TableLayout};
use crate::backend::create_set_layout;
use crate::device::Feature;
use crate::error::{Error, Result, TableError};
use crate::plan::ArrayLayout;
use crate::{Heap, heap};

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

    /// Descriptor buffers have no dynamic types; binding patches a copy of the table instead.
    fn stored_type(&self, in_buffer: bool) -> Type {
        match self.ty {
            Type::UNIFORM_BUFFER_DYNAMIC if in_buffer => Type::UNIFORM_BUFFER,
            Type::STORAGE_BUFFER_DYNAMIC if in_buffer => Type::STORAGE_BUFFER,
            ty => ty,
        }
    }

    fn broken_rule(&self, push: bool) -> Option<&'static str> {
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

pub(super) struct Binding {
    pub(super) desc: TableBinding,
    /// Where its elements start among a table's written flags.
    pub(super) first_flag: usize,
    /// Where they start among the dynamic offsets.
    pub(super) first_dynamic: usize,
    /// On the buffer backend.
    pub(super) bytes: ArrayLayout,
    /// Each element's size there, where immutable samplers decide it.
    sizes: Vec<usize>,
}

impl Binding {
    pub(super) fn bytes_of(&self, element: u32) -> ArrayLayout {
        let size = self.sizes.get(element as usize).copied().unwrap_or(self.bytes.size);
        ArrayLayout { size, ..self.bytes }
    }
}

pub(super) struct Layout {
    pub(super) raw: vk::DescriptorSetLayout,
    pub(super) push: bool,
    /// By number.
    pub(super) bindings: Vec<Binding>,
    pub(super) flags: usize,
    pub(super) dynamics: usize,
    /// On the buffer backend, a multiple of the offset alignment.
    pub(super) size: u64,
}

impl Layout {
    pub(super) fn descs(&self) -> impl Iterator<Item = &TableBinding> + Clone {
        self.bindings.iter().map(|binding| &binding.desc)
    }
}

impl Heap {
    /// Describes a table.
    ///
    /// # Safety
    /// Immutable samplers are alive on the heap's device, and stay so while the heap is used.
    pub unsafe fn create_table_layout(&self, bindings: &[TableBinding]) -> Result<TableLayout> {
        // SAFETY: passed on to the caller.
        unsafe { self.share_layout(bindings, false) }
    }

    /// Describes a set for [`push_table`](Self::push_table), where the device has push descriptors.
    ///
    /// # Safety
    /// As for [`create_table_layout`](Self::create_table_layout).
    pub unsafe fn create_push_layout(&self, bindings: &[TableBinding]) -> Result<TableLayout> {
        if !self.tables.can_push() {
            let feature = match self.features.has(Feature::PushDescriptor) {
                true => Feature::DescriptorBufferPush.name(),
                false => Feature::PushDescriptor.name(),
            };
            return Err(Error::MissingFeature { what: "pushed tables", feature });
        }
        // SAFETY: passed on to the caller.
        unsafe { self.share_layout(bindings, true) }
    }

    /// A layout with the heap as set 0 and these tables as sets 1 and up. The heap stays bound
    /// across all such layouts.
    pub fn create_pipeline_layout(&self, tables: &[TableLayout]) -> Result<PipelineLayout> {
        tables.iter().try_for_each(|table| self.check_own(table.heap, "table layout"))?;
        let state = &mut *self.tables.state.write();
        let known = state.pipelines.iter().position(|(known, _)| known == tables);
        if known.is_none() {
            let layouts: Vec<_> =
                tables.iter().map(|it| &state.layouts[it.index as usize]).collect();
            self.check_pipeline_limits(&layouts)?;
            let mut sets = vec![self.layout.raw];
            sets.extend(layouts.iter().map(|layout| layout.raw));
            let raw = heap::create_pipeline_layout(&self.objects, self.stages, &sets)?;
            state.pipelines.push((tables.to_vec(), raw));
        }
        let index = known.unwrap_or(state.pipelines.len() - 1);
        Ok(PipelineLayout { heap: self.id, index: index as u32, raw: state.pipelines[index].1 })
    }

    /// # Safety
    /// As for [`Self::create_table_layout`].
    unsafe fn share_layout(&self, bindings: &[TableBinding], push: bool) -> Result<TableLayout> {
        let bindings = self.checked_bindings(bindings, push)?;
        let state = &mut *self.tables.state.write();
        let known = state.layouts.iter().position(|it| it.push == push && it.descs().eq(&bindings));
        if known.is_none() {
            // SAFETY: the bindings were checked, and the caller vouches for their samplers.
            state.layouts.push(unsafe { self.build_layout(bindings, push) }?);
            state.stores.push(Store::default());
        }
        Ok(TableLayout { heap: self.id, index: known.unwrap_or(state.layouts.len() - 1) as u32 })
    }

    fn checked_bindings(&self, bindings: &[TableBinding], push: bool) -> Result<Vec<TableBinding>> {
        let mut bindings = bindings.to_vec();
        bindings.sort_by_key(|it| it.number);
        if let Some(pair) = bindings.windows(2).find(|pair| pair[0].number == pair[1].number) {
            let rule = "its number is used twice; give each binding its own";
            return Err(TableError::BadBinding { binding: pair[0].number, rule }.into());
        }
        for it in &mut bindings {
            it.stages &= match it.ty {
                Type::INPUT_ATTACHMENT => vk::ShaderStageFlags::FRAGMENT,
                _ => self.stages,
            };
            if let Some(rule) = it.broken_rule(push) {
                return Err(TableError::BadBinding { binding: it.number, rule }.into());
            }
            let (what, feature) = match it.ty {
                Type::INLINE_UNIFORM_BLOCK => {
                    ("inline uniform blocks", Feature::InlineUniformBlock)
                }
                Type::ACCELERATION_STRUCTURE_KHR => {
                    ("acceleration structures", Feature::AccelerationStructure)
                }
                _ => continue,
            };
            if !self.features.has(feature) {
                return Err(Error::MissingFeature { what, feature: feature.name() });
            }
        }
        self.check_table_limits(&bindings, push)?;
        Ok(bindings)
    }

    /// # Safety
    /// The bindings are valid.
    unsafe fn build_layout(&self, descs: Vec<TableBinding>, push: bool) -> Result<Layout> {
        use vk::DescriptorSetLayoutCreateFlags as Flags;
        let buffer = self.descriptors.buffer();
        let raw_bindings: Vec<_> = (descs.iter())
            .map(|it| {
                let binding = vk::DescriptorSetLayoutBinding::default()
                    .binding(it.number)
                    .descriptor_type(it.stored_type(buffer.is_some()))
                    .descriptor_count(it.count)
                    .stage_flags(it.stages);
                if it.samplers.is_empty() {
                    binding
                } else {
                    binding.immutable_samplers(&it.samplers)
                }
            })
            .collect();
        let mut info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&raw_bindings);
        if buffer.is_some() {
            info.flags |= Flags::DESCRIPTOR_BUFFER_EXT;
        }
        if push {
            info.flags |= Flags::PUSH_DESCRIPTOR_KHR;
        }
        // SAFETY: passed on to the caller.
        let Some(raw) = unsafe { create_set_layout(&self.objects, "table", &info) }? else {
            let needed = descs.iter().map(|it| u64::from(it.count)).sum();
            let limit = "maxPerSetDescriptors";
            let available = self.properties.max_per_set_descriptors.into();
            return Err(TableError::Limit { limit, needed, available }.into());
        };

        // A push layout has no size or offsets to ask for.
        let buffer = buffer.filter(|_| !push);
        let mut layout = Layout { raw, push, bindings: Vec::new(), flags: 0, dynamics: 0, size: 0 };
        for desc in descs {
            let mut bytes = buffer.map_or_else(ArrayLayout::default, |buffer| {
                let extension = &buffer.extension;
                // SAFETY: the layout is for descriptor buffers, and has this binding.
                let at =
                    unsafe { extension.get_descriptor_set_layout_binding_offset(raw, desc.number) };
                buffer.bytes.sizes.array(desc.stored_type(true), at, desc.count)
            });
            let mut sizes = Vec::new();
            if let Some(buffer) = buffer.filter(|_| desc.may_take_several()) {
                // SAFETY: the caller vouches for the samplers.
                let size = |it: &_| unsafe { buffer.combined_size(&self.objects, *it) };
                sizes = desc.samplers.iter().map(size).collect::<Result<_>>()?;
                bytes =
                    bytes.widened(sizes.iter().copied().max().unwrap_or(0)).ok_or_else(|| {
                        let rule = "this device's descriptor buffers have no defined place for a \
                                sampler that takes several descriptors; use Backend::Set";
                        TableError::BadBinding { binding: desc.number, rule }
                    })?;
                sizes.retain(|_| bytes.sampler_stride == 0);
            }
            let (first_flag, first_dynamic) = (layout.flags, layout.dynamics);
            layout.flags += desc.to_write() as usize;
            layout.dynamics += if desc.is_dynamic() { desc.count as usize } else { 0 };
            layout.size = layout.size.max(bytes.end() as u64);
            layout.bindings.push(Binding { desc, first_flag, first_dynamic, bytes, sizes });
        }
        if let Some(buffer) = buffer {
            // SAFETY: the layout is for descriptor buffers.
            let size = unsafe { buffer.extension.get_descriptor_set_layout_size(raw) };
            let alignment = buffer.bytes.sizes.table_alignment();
            layout.size = layout.size.max(size).max(1).next_multiple_of(alignment);
        }
        Ok(layout)
    }
}
