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
    let (mut info_count, mut write_count, mut next, mut run) = (0, 0, 0, 0);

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
            if write_count > 0 && element == next {
                // Counted apart, so that no element waits for the last one's store.
                run += 1;
                (*writes.add(write_count - 1)).descriptor_count = run;
            } else {
                writes.add(write_count).write(one);
                (write_count, run) = (write_count + 1, 1);
            }
            (info_count, next) = (info_count + 1, element + 1);
            if info_count == N {
                submit(std::slice::from_raw_parts(writes, write_count));
                (info_count, write_count) = (0, 0);
            }
        }
    }
    if write_count > 0 {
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

/// What a write points to.
enum Held {
    Image(vk::DescriptorImageInfo),
    Buffer(vk::DescriptorBufferInfo),
    Texel(vk::BufferView),
    Acceleration(
        vk::AccelerationStructureKHR,
        vk::WriteDescriptorSetAccelerationStructureKHR<'static>,
    ),
    Inline(vk::WriteDescriptorSetInlineUniformBlock<'static>),
}

/// Passes any number of writes, of any types, to `submit` at once. Each names its place already.
pub(crate) fn with_table_writes<'a>(
    each: impl Iterator<Item = (vk::WriteDescriptorSet<'static>, Payload<'a>)>,
    submit: impl FnOnce(&[vk::WriteDescriptorSet<'_>]),
) {
    // Kept, so that a steady frame allocates nothing.
    thread_local!(static SCRATCH: Cell<(Vec<vk::WriteDescriptorSet<'static>>, Vec<Held>)> = const {
        Cell::new((Vec::new(), Vec::new()))
    });
    let (mut writes, mut held) = SCRATCH.try_with(Cell::take).unwrap_or_default();
    for (write, payload) in each {
        let (count, it) = match payload {
            Payload::Descriptor(Descriptor::Image(it)) => (1, Held::Image(it)),
            Payload::Descriptor(Descriptor::Buffer(it)) => (1, Held::Buffer(it)),
            Payload::Descriptor(Descriptor::Texel(view, ..)) => (1, Held::Texel(view)),
            Payload::Descriptor(Descriptor::Acceleration(it)) => {
                (1, Held::Acceleration(it, Default::default()))
            }
            Payload::Inline([]) => continue,
            Payload::Inline(bytes) => {
                let (data_size, p_data) = (bytes.len() as u32, bytes.as_ptr().cast());
                (
                    data_size,
                    Held::Inline(vk::WriteDescriptorSetInlineUniformBlock {
                        data_size,
                        p_data,
                        ..Default::default()
                    }),
                )
            }
        };
        writes.push(write.descriptor_count(count));
        held.push(it);
    }
    for (write, held) in writes.iter_mut().zip(&mut held) {
        match held {
            Held::Image(it) => write.p_image_info = it,
            Held::Buffer(it) => write.p_buffer_info = it,
            Held::Texel(it) => write.p_texel_buffer_view = it,
            Held::Acceleration(structure, list) => {
                (list.acceleration_structure_count, list.p_acceleration_structures) =
                    (1, structure);
                write.p_next = std::ptr::from_ref(list).cast();
            }
            Held::Inline(block) => write.p_next = std::ptr::from_ref(block).cast(),
        }
    }
    if !writes.is_empty() {
        submit(&writes);
    }
    writes.clear();
    held.clear();
    // It is gone only while the thread ends.
    let _ = SCRATCH.try_with(|it| it.set((writes, held)));
}
