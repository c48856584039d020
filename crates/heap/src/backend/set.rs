//! The backend that is one update-after-bind descriptor set.

use std::cell::Cell;
use std::mem::MaybeUninit;

use ash::vk;

use super::SetLayout;
use crate::error::{Result, failed};
use crate::objects::Objects;
use crate::resource::{Describe, Descriptor};

/// Creates a pool for `sets` sets with these bindings.
pub(crate) fn create_pool(
    objects: &Objects,
    bindings: impl Iterator<Item = (vk::DescriptorType, u32)>,
    sets: u32,
    flags: vk::DescriptorPoolCreateFlags,
) -> Result<vk::DescriptorPool> {
    let sizes: Vec<_> = bindings
        .map(|(ty, count)| vk::DescriptorPoolSize { ty, descriptor_count: count * sets })
        .collect();
    let blocks =
        sizes.iter().filter(|it| it.ty == vk::DescriptorType::INLINE_UNIFORM_BLOCK).count();
    let mut inline = vk::DescriptorPoolInlineUniformBlockCreateInfo::default()
        .max_inline_uniform_block_bindings(blocks as u32 * sets);
    let mut info =
        vk::DescriptorPoolCreateInfo::default().flags(flags).max_sets(sets).pool_sizes(&sizes);
    if blocks > 0 {
        info = info.push_next(&mut inline);
    }
    // SAFETY: the types are those of a layout that this device accepted.
    let pool = unsafe { objects.device.create_descriptor_pool(&info, None) };
    objects.own("vkCreateDescriptorPool", "pool", pool)
}

pub(super) fn allocate_heap_set(
    objects: &Objects,
    layout: &SetLayout,
) -> Result<vk::DescriptorSet> {
    let bindings = layout.bindings.iter().map(|it| (it.descriptor_type, it.descriptor_count));
    let pool = create_pool(objects, bindings, 1, vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND)?;
    let layouts = [layout.raw];
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    // SAFETY: the pool is new, and was made for this layout.
    unsafe {
        let sets = objects.device.allocate_descriptor_sets(&info);
        let set = sets.map_err(failed("vkAllocateDescriptorSets"))?[0];
        objects.name(set, "bindless heap");
        Ok(set)
    }
}

/// Takes no lock: threads may update different descriptors of an update-after-bind binding at once.
///
/// # Safety
/// As for [`Core::write`](super::Core::write).
#[inline(always)]
pub(super) unsafe fn write<const N: usize>(
    device: &ash::Device,
    set: vk::DescriptorSet,
    binding: u32,
    ty: vk::DescriptorType,
    slots: impl Iterator<Item = (u32, impl Describe)>,
) {
    let target = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding);
    // SAFETY: passed on to the caller.
    let update = |writes: &[vk::WriteDescriptorSet<'_>]| unsafe {
        device.update_descriptor_sets(writes, &[])
    };
    with_writes::<N>(target.descriptor_type(ty), slots, update);
}

/// No array has this element.
const NO_RUN: u32 = u32::MAX;

/// Builds the writes for elements of one binding on the stack, joining neighbours, and passes them
/// to `submit` up to `N` descriptors at a time.
#[inline(always)]
fn with_writes<const N: usize>(
    target: vk::WriteDescriptorSet<'static>,
    elements: impl Iterator<Item = (u32, impl Describe)>,
    mut submit: impl FnMut(&[vk::WriteDescriptorSet<'_>]),
) {
    let mut images = [const { MaybeUninit::<vk::DescriptorImageInfo>::uninit() }; N];
    let mut buffers = [const { MaybeUninit::<vk::DescriptorBufferInfo>::uninit() }; N];
    let mut writes = [const { MaybeUninit::<vk::WriteDescriptorSet<'_>>::uninit() }; N];
    let images = images.as_mut_ptr().cast::<vk::DescriptorImageInfo>();
    let buffers = buffers.as_mut_ptr().cast::<vk::DescriptorBufferInfo>();
    let writes = writes.as_mut_ptr().cast::<vk::WriteDescriptorSet<'_>>();
    let (mut info_count, mut write_count, mut next, mut run_start) = (0, 0, NO_RUN, 0);
    let end_run = |write_count: usize, length: usize| {
        if let Some(last) = write_count.checked_sub(1) {
            // SAFETY: that entry was written when its run began.
            unsafe { (*writes.add(last)).descriptor_count = length as u32 };
        }
    };

    for (element, descriptor) in elements {
        let mut one = target.dst_array_element(element).descriptor_count(1);
        match descriptor.describe() {
            // SAFETY: the count is below N here.
            Descriptor::Image(image) => unsafe {
                images.add(info_count).write(image);
                one.p_image_info = images.add(info_count);
            },
            // SAFETY: as above.
            Descriptor::Buffer(buffer) => unsafe {
                buffers.add(info_count).write(buffer);
                one.p_buffer_info = buffers.add(info_count);
            },
            Descriptor::Texel(view, ..) => {
                submit(&[one.texel_buffer_view(&[view])]);
                continue;
            }
            Descriptor::Acceleration(structure) => {
                let structures = [structure];
                let mut chained = vk::WriteDescriptorSetAccelerationStructureKHR::default()
                    .acceleration_structures(&structures);
                submit(&[one.push_next(&mut chained)]);
                continue;
            }
        }
        // SAFETY: the count is below N here, and only the entries below it are read.
        unsafe {
            if element != next {
                end_run(write_count, info_count - run_start);
                writes.add(write_count).write(one);
                (write_count, run_start) = (write_count + 1, info_count);
            }
            (info_count, next) = (info_count + 1, element + 1);
            if info_count == N {
                end_run(write_count, info_count - run_start);
                submit(std::slice::from_raw_parts(writes, write_count));
                (info_count, write_count, next, run_start) = (0, 0, NO_RUN, 0);
            }
        }
    }
    if write_count > 0 {
        end_run(write_count, info_count - run_start);
        // SAFETY: the first `write_count` entries were written above.
        submit(unsafe { std::slice::from_raw_parts(writes, write_count) });
    }
}

/// What one write of a table holds.
#[derive(Clone, Copy)]
pub(crate) enum Payload<'a> {
    Descriptor(Descriptor),
    Inline(&'a [u8]),
}

/// What a write points to, if it is neither an image nor a buffer.
enum Rare {
    Texel(vk::BufferView),
    Acceleration(
        vk::AccelerationStructureKHR,
        vk::WriteDescriptorSetAccelerationStructureKHR<'static>,
    ),
    Inline(vk::WriteDescriptorSetInlineUniformBlock<'static>),
}

/// Any number of writes, of any types, for one call. Neighbours in an array are joined.
#[derive(Default)]
pub(crate) struct TableWrites {
    writes: Vec<vk::WriteDescriptorSet<'static>>,
    /// These three have their room beforehand, so that the writes can point into them.
    images: Vec<vk::DescriptorImageInfo>,
    buffers: Vec<vk::DescriptorBufferInfo>,
    rare: Vec<Rare>,
}

impl TableWrites {
    /// Passes `submit` the writes that `fill` adds, which are at most `most`.
    #[inline]
    pub(crate) fn gather(
        most: usize,
        fill: impl FnOnce(&mut Self),
        submit: impl FnOnce(&[vk::WriteDescriptorSet<'_>]),
    ) {
        // Kept, so that a steady frame allocates nothing.
        thread_local!(static KEPT: Cell<Option<Box<TableWrites>>> = const { Cell::new(None) });
        let mut it = KEPT.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let Self { writes, images, buffers, rare } = &mut *it;
        _ = (writes.clear(), images.clear(), buffers.clear(), rare.clear());
        _ = (images.reserve(most), buffers.reserve(most), rare.reserve(most));
        fill(&mut it);
        if !it.writes.is_empty() {
            submit(&it.writes);
        }
        // It is gone only while the thread ends.
        let _ = KEPT.try_with(|kept| kept.set(Some(it)));
    }

    /// `write` names the place. Inline bytes must outlive the gathering.
    #[inline(always)]
    pub(crate) fn add(&mut self, mut write: vk::WriteDescriptorSet<'static>, payload: Payload<'_>) {
        match payload {
            Payload::Descriptor(Descriptor::Image(it)) => {
                write.p_image_info = keep(&mut self.images, it)
            }
            Payload::Descriptor(Descriptor::Buffer(it)) => {
                write.p_buffer_info = keep(&mut self.buffers, it)
            }
            _ => return self.add_rare(write, payload),
        }
        match self.writes.last_mut() {
            Some(last)
                if last.dst_binding == write.dst_binding
                    && last.dst_array_element + last.descriptor_count
                        == write.dst_array_element =>
            {
                last.descriptor_count += 1
            }
            _ => self.writes.push(write.descriptor_count(1)),
        }
    }

    #[inline(never)]
    fn add_rare(&mut self, mut write: vk::WriteDescriptorSet<'static>, payload: Payload<'_>) {
        let (count, it) = match payload {
            Payload::Descriptor(Descriptor::Texel(view, ..)) => (1, Rare::Texel(view)),
            Payload::Descriptor(Descriptor::Acceleration(it)) => {
                (1, Rare::Acceleration(it, Default::default()))
            }
            Payload::Inline(bytes @ [_, ..]) => {
                let (data_size, p_data) = (bytes.len() as u32, bytes.as_ptr().cast());
                let block = vk::WriteDescriptorSetInlineUniformBlock {
                    data_size,
                    p_data,
                    ..Default::default()
                };
                (data_size, Rare::Inline(block))
            }
            _ => return,
        };
        // SAFETY: it was kept just now, and nothing else points to it.
        match unsafe { &mut *keep(&mut self.rare, it) } {
            Rare::Texel(it) => write.p_texel_buffer_view = it,
            Rare::Acceleration(structure, list) => {
                (list.acceleration_structure_count, list.p_acceleration_structures) =
                    (1, structure);
                write.p_next = std::ptr::from_ref(list).cast();
            }
            Rare::Inline(block) => write.p_next = std::ptr::from_ref(block).cast(),
        }
        self.writes.push(write.descriptor_count(count));
    }
}

#[inline(always)]
fn keep<T>(list: &mut Vec<T>, value: T) -> *mut T {
    let at = list.len();
    assert!(at < list.capacity(), "more writes than were announced");
    list.push(value);
    list.as_mut_ptr().wrapping_add(at)
}
