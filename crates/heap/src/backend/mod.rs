//! Where descriptors are stored. Nothing public depends on which backend is in use.

mod buffer;
mod layout;
mod set;

use ash::vk;

pub(crate) use buffer::DescriptorBuffer;
pub(crate) use layout::{SetLayout, choose_layout, create_set_layout};
pub(crate) use set::{create_pool, with_writes};

use crate::device::Properties;
use crate::error::Result;
use crate::interface::DATA_BINDING;
use crate::kind::{DescriptorKind, PerKind};
use crate::objects::Objects;
use crate::placeholders::Placeholders;
use crate::resource::{Describe, Descriptor};

/// Writes gathered into one call on the set backend.
pub(crate) const BATCH: usize = 128;

enum Storage {
    Buffer(Box<DescriptorBuffer>),
    Set(vk::DescriptorSet),
}

/// The heap's set 0.
pub(crate) struct Descriptors {
    storage: Storage,
    placeholders: PerKind<Vec<Descriptor>>,
}

impl Descriptors {
    /// Creates the storage, with the heap's data in place and a placeholder in every slot.
    ///
    /// # Safety
    /// The device came from `instance`, and the descriptors name live objects.
    pub(crate) unsafe fn new(
        instance: &ash::Instance,
        objects: &Objects,
        properties: &Properties,
        layout: &SetLayout,
        pushes: bool,
        placeholders: &Placeholders,
        data: Descriptor,
    ) -> Result<Self> {
        let data = [(0, data)].into_iter();
        // SAFETY: the caller vouches for the objects, and nothing else has the storage yet.
        unsafe {
            let storage = if let Some(bytes) = &layout.bytes {
                let mut buffer =
                    DescriptorBuffer::new(instance, objects, properties, bytes, pushes)?;
                for kind in layout.plan.kinds() {
                    buffer.remember_placeholders(objects, kind, &placeholders.descriptors[kind]);
                }
                buffer.write(objects, DATA_BINDING, data)?;
                Storage::Buffer(Box::new(buffer))
            } else {
                let set = set::allocate_heap_set(objects, layout)?;
                let ty = vk::DescriptorType::STORAGE_BUFFER;
                set::write::<1>(&objects.device, set, DATA_BINDING, ty, data);
                Storage::Set(set)
            };
            let descriptors = Self { storage, placeholders: placeholders.descriptors.clone() };
            for kind in layout.plan.kinds() {
                let view = |index| if index < kind.reserved() { index as u8 } else { 0 };
                let every = (0..layout.plan.descriptors(kind)).map(|index| (index, view(index)));
                descriptors.scrub(objects, kind, every)?;
            }
            let zeros = [(0, placeholders.zeros)].into_iter();
            descriptors.write::<1>(objects, DescriptorKind::StorageBuffer, zeros)?;
            Ok(descriptors)
        }
    }

    pub(crate) fn buffer(&self) -> Option<&DescriptorBuffer> {
        match &self.storage {
            Storage::Buffer(buffer) => Some(buffer),
            Storage::Set(_) => None,
        }
    }

    /// Writes slots, up to `N` in one Vulkan call.
    ///
    /// # Safety
    /// The caller owns these slots, no pending work reads them, and the descriptors suit `kind`
    /// and name live objects.
    #[inline(always)]
    pub(crate) unsafe fn write<const N: usize>(
        &self,
        objects: &Objects,
        kind: DescriptorKind,
        slots: impl Iterator<Item = (u32, impl Describe)>,
    ) -> Result<()> {
        let (binding, ty) = (kind.binding(), kind.descriptor_type());
        // SAFETY: passed on to the caller.
        unsafe {
            match &self.storage {
                Storage::Buffer(buffer) => return buffer.write(objects, binding, slots),
                Storage::Set(set) => set::write::<N>(&objects.device, *set, binding, ty, slots),
            }
        }
        Ok(())
    }

    /// Gives each slot the placeholder of a view type.
    ///
    /// # Safety
    /// The caller owns these slots, and no pending work reads them.
    #[inline]
    pub(crate) unsafe fn scrub(
        &self,
        objects: &Objects,
        kind: DescriptorKind,
        slots: impl Iterator<Item = (u32, u8)>,
    ) -> Result<()> {
        let placeholders = &self.placeholders[kind][..];
        // SAFETY: the caller owns the slots, and placeholders live as long as the heap.
        unsafe {
            if let Storage::Buffer(buffer) = &self.storage {
                return buffer.scrub(objects, kind, slots);
            }
            let slots = slots.map(|(index, view)| (index, placeholders[usize::from(view)]));
            self.write::<BATCH>(objects, kind, slots)
        }
    }

    /// # Safety
    /// `cmd` is recording on a queue with these bind points, and `layout` is the heap's.
    pub(crate) unsafe fn bind(
        &self,
        device: &ash::Device,
        cmd: vk::CommandBuffer,
        points: &[vk::PipelineBindPoint],
        layout: vk::PipelineLayout,
    ) {
        // SAFETY: passed on to the caller.
        unsafe {
            match &self.storage {
                Storage::Buffer(buffer) => buffer.bind(cmd, points, layout),
                Storage::Set(set) => {
                    for &point in points {
                        device.cmd_bind_descriptor_sets(cmd, point, layout, 0, &[*set], &[]);
                    }
                }
            }
        }
    }
}
