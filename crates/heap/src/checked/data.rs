//! The buffer at binding 7. Its layout is `BindlessHeapData` in `bindless/data.glsl`.

use std::sync::atomic::{Ordering, fence};

use ash::vk::{self, AccessFlags as Access, PipelineStageFlags as Stage};

use crate::BufferRange;
use crate::error::Result;
use crate::interface::*;
use crate::kind::{DescriptorKind, KINDS, PerKind};
use crate::memory::{Mapped, MemoryUse};
use crate::objects::Objects;
use crate::plan::Plan;
use crate::resource::{Describe, Descriptor, texel_bytes};

const fn byte_of(word: u32) -> usize {
    4 * word as usize
}

const SLOTS: usize = byte_of(HEAD_WORDS);

/// The last frame of a slot that has not been freed.
pub(super) const FOREVER: u32 = u32::MAX;

/// Shaders count frames in 32 bits. After that, only generations catch a stale handle.
pub(super) fn shader_frame(frame: u64) -> u32 {
    frame.min(u64::from(FOREVER - 1)) as u32
}

pub(crate) struct HeapData {
    pub(crate) mapped: Mapped,
    /// Where each array's sizes start, for those that have any.
    first_size: PerKind<u32>,
    first_state: PerKind<u32>,
}

impl HeapData {
    /// Without fault records it holds the buffers' sizes, but no state for each slot.
    pub(crate) fn new(objects: &Objects, plan: &Plan, records: Option<&Mapped>) -> Result<Self> {
        let mut slots = 0;
        let mut take = |count| {
            slots += count;
            slots - count
        };
        let first_size = PerKind::from_fn(|kind| match kind {
            DescriptorKind::StorageBuffer => take(plan.descriptors(kind)),
            // After an entry for its length and its first state.
            _ if kind.holds_texels() => take(1 + plan.descriptors(kind)) + 1,
            _ => 0,
        });
        let first_state =
            PerKind::from_fn(|kind| take(records.map_or(0, |_| plan.descriptors(kind))));
        let size = SLOTS as u64 + 8 * u64::from(slots);
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::TRANSFER_DST;
        let mapped = Mapped::new(objects, "heap data", size, usage, MemoryUse::UPLOAD, 1)?.zeroed();
        let data = Self { mapped, first_size, first_state };
        // SAFETY: the words are aligned, and nothing else has the buffer yet.
        let set = |word, value: u32| unsafe { data.mapped.store(byte_of(word), value) };
        let banks = records.map_or(0, |it| it.address);
        set(WORD_OLDEST_VERSION, 1);
        set(WORD_VERSION, VERSION);
        set(WORD_BANKS, banks as u32);
        set(WORD_BANKS + 1, (banks >> 32) as u32);
        for kind in KINDS {
            let (length, state) = (plan.arrays[kind].length(), first_state[kind]);
            if kind.holds_texels() {
                set(word_of_texels(kind), first_size[kind] - 1);
                data.store(first_size[kind] - 1, u64::from(state) << 32 | u64::from(length));
            } else {
                set(WORD_LENGTHS + kind.binding(), length);
                set(WORD_FIRST_STATES + kind.binding(), state);
            }
        }
        data.set_oldest_frame(1);
        Ok(data)
    }

    pub(crate) fn describe(&self) -> Descriptor {
        BufferRange::whole(self.mapped.buffer, self.mapped.size).describe()
    }

    /// Tells shaders who is in a slot, and the last frame that may read it. One store, because
    /// frames in flight may be reading.
    pub(crate) fn set_slot(&self, kind: DescriptorKind, view: u8, bits: u32, last: Option<u64>) {
        let tag = bits & !INDEX_MASK | (type_id(kind, view) + 1);
        let state = u64::from(last.map_or(FOREVER, shader_frame)) << 32 | u64::from(tag);
        self.store(self.first_state[kind] + (bits & INDEX_MASK), state);
    }

    /// Keeps a storage buffer's size in bytes, or a texel buffer's in texels.
    #[inline]
    pub(crate) fn set_size(&self, kind: DescriptorKind, index: u32, holds: Option<Descriptor>) {
        if kind == DescriptorKind::StorageBuffer || kind.holds_texels() {
            let size = match holds {
                Some(Descriptor::Buffer(it)) => it.range,
                Some(Descriptor::Texel(_, it, format)) => {
                    it.range / texel_bytes(format).unwrap_or(1)
                }
                _ => 0,
            };
            self.store(self.first_size[kind] + index, size);
        }
    }

    #[inline]
    fn store(&self, slot: u32, state: u64) {
        // SAFETY: mappings are 64-byte aligned, and only a slot's one owner stores its state.
        unsafe { self.mapped.store(SLOTS + 8 * slot as usize, state) };
    }

    /// Calls must not overlap.
    pub(crate) fn set_oldest_frame(&self, frame: u64) {
        // SAFETY: the word is aligned, and frames complete under a lock.
        unsafe { self.mapped.store(byte_of(WORD_OLDEST_FRAME), shader_frame(frame)) };
        // Write-combined stores keep no order of their own, and the slots change next.
        fence(Ordering::SeqCst);
    }

    /// # Safety
    /// `cmd` is recording, outside a render pass.
    pub(crate) unsafe fn record_frame(
        &self,
        device: &ash::Device,
        cmd: vk::CommandBuffer,
        frame: u64,
    ) {
        let fill = (Stage::TRANSFER, Access::TRANSFER_WRITE);
        // SAFETY: the caller vouches for `cmd`, and the word is within the buffer.
        unsafe {
            memory_barrier(device, cmd, (Stage::ALL_COMMANDS, Access::TRANSFER_WRITE), fill);
            device.cmd_fill_buffer(
                cmd,
                self.mapped.buffer,
                byte_of(WORD_STARTED_FRAME) as u64,
                4,
                shader_frame(frame),
            );
            memory_barrier(device, cmd, fill, (Stage::ALL_COMMANDS, Access::SHADER_READ));
        }
    }
}

/// # Safety
/// `cmd` is recording, outside a render pass.
pub(crate) unsafe fn memory_barrier(
    device: &ash::Device,
    cmd: vk::CommandBuffer,
    from: (Stage, Access),
    to: (Stage, Access),
) {
    let barrier = [vk::MemoryBarrier::default().src_access_mask(from.1).dst_access_mask(to.1)];
    let none = vk::DependencyFlags::empty();
    // SAFETY: passed on to the caller.
    unsafe { device.cmd_pipeline_barrier(cmd, from.0, to.0, none, &barrier, &[], &[]) };
}
