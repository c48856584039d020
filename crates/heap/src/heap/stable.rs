//! Stable handles. A descriptor that a pending frame may read can never be overwritten. So each
//! version of a texture has its own slot, and each frame its own copy of the table that leads there.

use std::collections::VecDeque;

use ash::vk;

use super::Heap;
use crate::error::{Error, Result};
use crate::interface::INDEX_MASK;
use crate::memory::{Mapped, MemoryUse};
use crate::slot::{self, StreamedTexture, Texture2D};
use crate::{BufferRange, Handle, ShaderHandle};

const SMALLEST_COPY: u64 = 64 << 10;
/// Each is an allocation, of which a device may allow only 4,096.
const MOST_COPIES: u32 = 256;

/// The table as some frames see it.
struct Snapshot {
    mapped: Mapped,
    version: u64,
    last_frame: u64,
}

#[derive(Default)]
pub(super) struct Table {
    /// By index, as shaders read it: the stable handle that owns the entry, and the texture's.
    entries: Vec<[u32; 2]>,
    generations: Vec<u64>,
    /// Oldest first, so that the 12 bits of generation that shaders see come round late.
    free: VecDeque<u32>,
    version: u64,
    snapshots: Vec<Snapshot>,
}

impl Table {
    pub(super) fn device_bytes(&self) -> u64 {
        self.snapshots.iter().map(|it| it.mapped.memory_size).sum()
    }

    fn set(&mut self, stable: Handle<StreamedTexture>, entry: [u32; 2]) -> Result<()> {
        let index = stable.index;
        if self.generations[index as usize] != stable.generation {
            return Err(Error::StaleStable { index });
        }
        self.entries[index as usize] = entry;
        self.version += 1;
        Ok(())
    }
}

impl Heap {
    /// A handle for a 2D texture that need not exist yet, and may be replaced while frames are in
    /// flight. It shows the placeholder at first. Shaders look it up with `bindlessStreamed`, in
    /// the frame's [`stable_table`](Self::stable_table).
    pub fn create_stable(&self) -> Result<Handle<StreamedTexture>> {
        let table = &mut *self.stable.lock();
        // Entry 0 is the zero handle's.
        let index = table.free.pop_front().unwrap_or(table.entries.len().max(1) as u32);
        if index > INDEX_MASK {
            return Err(Error::StableFull { capacity: INDEX_MASK });
        }
        let length = table.entries.len().max(index as usize + 1);
        table.entries.resize(length, [0; 2]);
        table.generations.resize(length, 0);
        let stable = Handle::new(self.core.objects.id, index, table.generations[index as usize]);
        table.set(stable, [stable.shader().bits(), 0]).map(|()| stable)
    }

    /// Makes later tables lead to `texture`. The one that it replaces may be freed straight after.
    pub fn set_stable(
        &self,
        stable: Handle<StreamedTexture>,
        texture: impl Into<ShaderHandle<Texture2D>>,
    ) -> Result<()> {
        self.core.objects.check_own(stable.heap, "stable handle")?;
        let entry = [stable.shader().bits(), texture.into().bits()];
        self.stable.lock().set(stable, entry)
    }

    /// Ends a stable handle's life, but not its texture's. Later tables show the placeholder for it.
    pub fn free_stable(&self, stable: Handle<StreamedTexture>) -> Result<()> {
        self.core.objects.check_own(stable.heap, "stable handle")?;
        let table = &mut *self.stable.lock();
        table.set(stable, [0; 2])?;
        table.generations[stable.index as usize] += 1;
        table.free.push_back(stable.index);
        Ok(())
    }

    /// The table for `bindlessStreamed`, in a transient slot. The current frame sees the textures
    /// of this moment, whatever changes before it runs. It is copied only if it has changed.
    pub fn stable_table(&self) -> Result<ShaderHandle<slot::Buffer>> {
        let Table { entries, version, snapshots, .. } = &mut *self.stable.lock();
        let bytes: &[u8] = bytemuck::cast_slice(entries);
        let (size, completed) = (bytes.len() as u64, self.completed_frame());
        if size == 0 {
            return Ok(ShaderHandle::PLACEHOLDER);
        }
        let spare = |it: &Snapshot| it.last_frame <= completed && it.mapped.size >= size;
        let found = snapshots
            .iter()
            .position(|it| it.version == *version)
            .or_else(|| snapshots.iter().position(spare));
        if found.is_none() {
            if snapshots.iter().filter(|it| it.last_frame > completed).count()
                >= MOST_COPIES as usize
            {
                return Err(Error::StableCopies { most: MOST_COPIES });
            }
            let (room, usage) =
                (size.next_power_of_two().max(SMALLEST_COPY), vk::BufferUsageFlags::STORAGE_BUFFER);
            let mapped = Mapped::new(
                &self.core.objects,
                "stable handles",
                room,
                usage,
                MemoryUse::UPLOAD,
                1,
            )?;
            snapshots.push(Snapshot { mapped, version: 0, last_frame: 0 });
        }
        let at = found.unwrap_or(snapshots.len() - 1);
        let Snapshot { mapped, version: held, last_frame } = &mut snapshots[at];
        if std::mem::replace(held, *version) != *version {
            // SAFETY: the frames that read it have completed, and we hold the lock.
            unsafe { mapped.write(0, bytes) };
        }
        *last_frame = self.frame();
        // SAFETY: the buffer lives as long as the heap.
        unsafe { self.transient(&[BufferRange::whole(mapped.buffer, mapped.size).slice(0, size)]) }
    }
}
