//! Writing tables.

use std::sync::atomic::Ordering;

use ash::vk::{self, DescriptorType as Type, Handle};

use super::Table;
use super::layout::{Binding, Layout};
use super::store::Entry;
use crate::backend::with_writes;
use crate::error::{Result, TableError};
use crate::resource::{Describe, Descriptor, not_null};
use crate::{BufferRange, Heap, ImageRef};

#[derive(Clone, Copy, Debug)]
enum Content<'a> {
    Sampler(vk::Sampler),
    Image(ImageRef, vk::Sampler),
    Buffer(BufferRange),
    Texel(vk::BufferView, BufferRange, vk::Format),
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
    fn new(binding: u32, content: Content<'a>) -> Self {
        Self { binding, element: 0, content }
    }

    /// For a sampler binding.
    pub fn sampler(binding: u32, sampler: vk::Sampler) -> Self {
        Self::new(binding, Content::Sampler(sampler))
    }

    /// For a sampled image, an input attachment, a combined binding with immutable samplers, or a
    /// storage image, which is always used in layout `GENERAL`.
    pub fn image(binding: u32, image: impl Into<ImageRef>) -> Self {
        Self::new(binding, Content::Image(image.into(), vk::Sampler::null()))
    }

    /// For a combined image sampler.
    pub fn combined(binding: u32, image: impl Into<ImageRef>, sampler: vk::Sampler) -> Self {
        Self::new(binding, Content::Image(image.into(), sampler))
    }

    /// For a uniform or storage buffer, dynamic or not.
    pub fn buffer(binding: u32, range: BufferRange) -> Self {
        Self::new(binding, Content::Buffer(range))
    }

    /// For a texel buffer. One backend needs the view, and the other what it was made from.
    pub fn texel_buffer(
        binding: u32,
        view: vk::BufferView,
        range: BufferRange,
        format: vk::Format,
    ) -> Self {
        Self::new(binding, Content::Texel(view, range, format))
    }

    /// For an acceleration structure.
    pub fn acceleration_structure(binding: u32, structure: vk::AccelerationStructureKHR) -> Self {
        Self::new(binding, Content::Acceleration(structure))
    }

    /// For an inline uniform block. The length and the offset are multiples of 4.
    pub fn inline(binding: u32, bytes: &'a [u8]) -> Self {
        Self::new(binding, Content::Inline(bytes))
    }

    /// Aims at an element of an array, or at a byte offset in an inline block.
    pub fn at(self, element: u32) -> Self {
        Self { element, ..self }
    }
}

/// A write that suits its binding.
pub(super) enum Checked<'a> {
    Descriptor(Descriptor),
    Inline(&'a [u8]),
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

impl Heap {
    /// Writes a table that no unfinished frame has bound. If a write is invalid, none is made.
    ///
    /// # Safety
    /// The resources are alive on the heap's device, have the usage that their bindings need, and
    /// stay alive while the table is bound or any work uses it.
    pub unsafe fn write_table(&self, table: Table, writes: &[TableWrite<'_>]) -> Result<()> {
        self.check_own(table.layout.heap, "table")?;
        let (state, at) = (&mut *self.tables.state.write(), table.layout.index as usize);
        let (layout, entry) = (&state.layouts[at], state.stores[at].get_mut(table, self.frame())?);
        let frame = entry.bound_in.load(Ordering::Relaxed);
        if frame > self.completed_frame() {
            return Err(TableError::InUse { frame }.into());
        }
        writes.iter().try_for_each(|write| self.check_write(layout, write).map(drop))?;
        for write in writes {
            let (binding, checked) = self.check_write(layout, write)?;
            let element = write.element as usize;
            if let (Content::Buffer(range), true) = (write.content, binding.desc.is_dynamic()) {
                entry.dynamic[binding.first_dynamic + element] = range;
            }
            if let Checked::Descriptor(_) = checked {
                let was = std::mem::replace(&mut entry.written[binding.first_flag + element], true);
                entry.unwritten -= usize::from(!was);
            }
            // SAFETY: no pending work uses the table, and the caller vouches for the resource.
            unsafe { self.store_write(entry, binding, write.element, checked) };
        }
        let flushed = self.flush_table(layout, entry.offset);
        // The device may see neither the old descriptors nor the new, so binding must be refused.
        for write in writes.iter().filter(|_| flushed.is_err()) {
            if let (binding, Checked::Descriptor(_)) = self.check_write(layout, write)? {
                let flag = &mut entry.written[binding.first_flag + write.element as usize];
                entry.unwritten += usize::from(std::mem::take(flag));
            }
        }
        flushed
    }

    pub(super) fn check_write<'l, 'w>(
        &self,
        layout: &'l Layout,
        write: &TableWrite<'w>,
    ) -> Result<(&'l Binding, Checked<'w>)> {
        let TableWrite { binding: number, element, content } = *write;
        let at = layout.bindings.binary_search_by_key(&number, |it| it.desc.number);
        let binding =
            &layout.bindings[at.map_err(|_| TableError::NoSuchBinding { binding: number })?];
        let (desc, rule) = (&binding.desc, self.properties.buffer_rule(binding.desc.ty));
        let length = if let Content::Inline(bytes) = content { bytes.len() as u64 } else { 1 };
        let end = u64::from(element) + length;
        if end > desc.count.into() {
            return Err(TableError::OutOfBounds { binding: number, end, count: desc.count }.into());
        }
        let descriptor = match (desc.ty, content) {
            (Type::SAMPLER, Content::Sampler(it)) if desc.samplers.is_empty() => {
                it.validate(rule).map(|()| it.describe())
            }
            (Type::SAMPLED_IMAGE | Type::INPUT_ATTACHMENT, Content::Image(it, _)) => {
                it.validate(rule).map(|()| it.describe())
            }
            (Type::STORAGE_IMAGE, Content::Image(it, _)) => {
                it.view.validate(rule).map(|()| it.view.describe())
            }
            (Type::COMBINED_IMAGE_SAMPLER, Content::Image(image, sampler)) => {
                let it =
                    image.with_sampler(*desc.samplers.get(element as usize).unwrap_or(&sampler));
                it.validate(rule).map(|()| it.describe())
            }
            (ty, Content::Buffer(it))
                if desc.is_dynamic()
                    || matches!(ty, Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER) =>
            {
                it.validate(rule).map(|()| it.describe())
            }
            (
                Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER,
                Content::Texel(view, it, format),
            ) => {
                let valid = not_null(view.is_null(), "buffer view").and(it.validate(rule));
                valid.map(|()| Descriptor::Texel(view, it.info(), format))
            }
            (Type::ACCELERATION_STRUCTURE_KHR, Content::Acceleration(it)) => {
                it.validate(rule).map(|()| it.describe())
            }
            (Type::INLINE_UNIFORM_BLOCK, Content::Inline(bytes))
                if element.is_multiple_of(4) && length.is_multiple_of(4) =>
            {
                return Ok((binding, Checked::Inline(bytes)));
            }
            (expected, _) => {
                let use_instead = constructor_for(binding);
                Err(TableError::WrongWrite { binding: number, expected, use_instead }.into())
            }
        };
        Ok((binding, Checked::Descriptor(descriptor?)))
    }

    /// Zeros inline blocks. A descriptor buffer also needs its immutable samplers written.
    pub(super) fn write_initial_content(&self, layout: &Layout, entry: &mut Entry) -> Result<()> {
        const ZEROS: [u8; 256] = [0; 256];
        for binding in &layout.bindings {
            let desc = &binding.desc;
            if desc.is_inline() {
                for at in (0..desc.count).step_by(ZEROS.len()) {
                    let zeros = &ZEROS[..ZEROS.len().min((desc.count - at) as usize)];
                    // SAFETY: the table is new, and the bytes are within the block.
                    unsafe { self.store_write(entry, binding, at, Checked::Inline(zeros)) };
                }
            } else if desc.is_fixed_sampler() && entry.set.is_null() {
                for (at, sampler) in (0..).zip(&desc.samplers) {
                    let checked = Checked::Descriptor(sampler.describe());
                    // SAFETY: the table is new, and the layout's creator vouched for the sampler.
                    unsafe { self.store_write(entry, binding, at, checked) };
                }
            }
        }
        self.flush_table(layout, entry.offset)
    }

    /// # Safety
    /// No pending work uses the table, and `checked` suits the element and names live objects.
    unsafe fn store_write(
        &self,
        entry: &mut Entry,
        binding: &Binding,
        element: u32,
        checked: Checked,
    ) {
        if let Some(buffer) = self.descriptors.buffer() {
            let mut write = |at: usize, part: &[u8]| {
                entry.bytes[at..][..part.len()].copy_from_slice(part);
                // SAFETY: the line above proved that the bytes are within the table, which is ours.
                unsafe { buffer.mapped.write(entry.offset as usize + at, part) };
            };
            let array = &binding.bytes_of(element);
            return match checked {
                Checked::Inline(bytes) => write(array.element(element), bytes),
                // SAFETY: passed on to the caller.
                Checked::Descriptor(it) => unsafe {
                    buffer.encoded(&self.objects, array, it, |bytes| {
                        array.place(element, bytes, write)
                    });
                },
            };
        }
        let target = binding.target().dst_set(entry.set);
        // SAFETY: the caller vouches for the content, and `&mut Entry` keeps other threads out.
        let update = |writes: &[vk::WriteDescriptorSet<'_>]| unsafe {
            self.objects.device.update_descriptor_sets(writes, &[]);
        };
        match checked {
            Checked::Descriptor(it) => {
                with_writes::<1>(target, [(element, it)].into_iter(), update)
            }
            Checked::Inline([]) => {}
            Checked::Inline(bytes) => {
                let mut block = vk::WriteDescriptorSetInlineUniformBlock::default().data(bytes);
                let write = target.dst_array_element(element).descriptor_count(bytes.len() as u32);
                update(&[write.push_next(&mut block)]);
            }
        }
    }

    pub(super) fn flush_table(&self, layout: &Layout, offset: u64) -> Result<()> {
        let bytes = offset as usize..(offset + layout.size) as usize;
        self.descriptors.buffer().map_or(Ok(()), |buffer| buffer.mapped.flush(&self.objects, bytes))
    }
}

impl Binding {
    pub(super) fn target(&self) -> vk::WriteDescriptorSet<'static> {
        vk::WriteDescriptorSet::default()
            .dst_binding(self.desc.number)
            .descriptor_type(self.desc.ty)
    }
}
