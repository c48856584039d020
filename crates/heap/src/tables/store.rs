//! Allocating and recycling the tables of one layout.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk::{self, Handle};

use super::layout::Layout;
use super::{Table, TableBinding, TableLayout};
use crate::alloc::Space;
use crate::backend::create_pool;
use crate::error::{Error, Result, TableError};
use crate::objects::Objects;
use crate::plan::MAX_PLANES;
use crate::{BufferRange, Heap};

const FIRST_POOL_SETS: u32 = 8;
const MAX_POOL_SETS: u32 = 1024;
/// Keeps the pools of large layouts small.
const MAX_POOL_DESCRIPTORS: u64 = 1 << 16;

#[derive(Default)]
pub(super) struct Entry {
    generation: u64,
    /// Set for a frame table.
    last_frame: Option<u64>,
    pub(super) bound_in: AtomicU64,
    /// On the set backend. It stays with the entry when that is recycled.
    pub(super) set: vk::DescriptorSet,
    /// On the buffer backend: the table's place, and a copy that is fast to read.
    pub(super) offset: u64,
    pub(super) bytes: Vec<u8>,
    pub(super) written: Vec<bool>,
    pub(super) unwritten: usize,
    pub(super) dynamic: Vec<BufferRange>,
}

#[derive(Default)]
pub(super) struct Store {
    entries: Vec<Entry>,
    free: Vec<u32>,
    pending: VecDeque<(u64, u32)>,
    pool: vk::DescriptorPool,
    pool_sets: u32,
    pool_room: u32,
}

impl Store {
    pub(super) fn get(&self, table: Table, frame: u64) -> Result<&Entry> {
        let entry = &self.entries[table.index as usize];
        let live =
            entry.generation == table.generation && entry.last_frame.is_none_or(|it| it >= frame);
        if live { Ok(entry) } else { Err(TableError::Stale.into()) }
    }

    pub(super) fn get_mut(&mut self, table: Table, frame: u64) -> Result<&mut Entry> {
        self.get(table, frame)?;
        Ok(&mut self.entries[table.index as usize])
    }

    pub(super) fn in_use(&self) -> u32 {
        (self.entries.len() - self.free.len()) as u32
    }

    pub(super) fn reclaim(&mut self, completed: u64, layout: &Layout, space: &mut Space) {
        while let Some((_, index)) = self.pending.pop_front_if(|(frame, _)| *frame <= completed) {
            self.recycle(index, layout, space);
        }
    }

    fn recycle(&mut self, index: u32, layout: &Layout, space: &mut Space) {
        if layout.size > 0 {
            let offset = self.entries[index as usize].offset;
            space.give(offset..offset + layout.size);
        }
        self.free.push(index);
    }

    /// Sets are reused, never freed, so a pool that is full or fragmented is simply left behind.
    fn allocate_set(&mut self, objects: &Objects, layout: &Layout) -> Result<vk::DescriptorSet> {
        loop {
            let fresh = self.pool_room == 0;
            if fresh {
                let planes = |it: &TableBinding| if it.may_take_several() { MAX_PLANES } else { 1 };
                let bindings =
                    layout.descs().map(|it| (it.ty, it.count.saturating_mul(planes(it))));
                let each = bindings.clone().map(|it| u64::from(it.1)).sum::<u64>().max(1);
                let most = (MAX_POOL_DESCRIPTORS / each).clamp(1, MAX_POOL_SETS.into()) as u32;
                let sets = (self.pool_sets * 2).max(FIRST_POOL_SETS).min(most);
                self.pool = create_pool(objects, bindings, sets, Default::default())?;
                (self.pool_sets, self.pool_room) = (sets, sets);
            }
            let layouts = [layout.raw];
            let info = vk::DescriptorSetAllocateInfo::default()
                .descriptor_pool(self.pool)
                .set_layouts(&layouts);
            // SAFETY: the pool was made for this layout, and `&mut self` keeps other threads out.
            match unsafe { objects.device.allocate_descriptor_sets(&info) } {
                Ok(sets) => {
                    self.pool_room -= 1;
                    return Ok(sets[0]);
                }
                Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY | vk::Result::ERROR_FRAGMENTED_POOL)
                    if !fresh =>
                {
                    self.pool_room = 0;
                }
                Err(result) => {
                    return Err(Error::Vulkan { call: "vkAllocateDescriptorSets", result });
                }
            }
        }
    }
}

pub(super) fn take_region(space: &mut Space, size: u64) -> Result<u64> {
    space.take(size).ok_or_else(|| {
        TableError::Full { requested: size, used: space.used(), capacity: space.capacity() }.into()
    })
}

impl Heap {
    /// A table that lasts until [`free_table`](Self::free_table). Write all its descriptors before
    /// binding it.
    pub fn allocate_table(&self, layout: TableLayout) -> Result<Table> {
        self.new_table(layout, false)
    }

    /// A table that lasts for the current frame, and needs no freeing.
    pub fn allocate_frame_table(&self, layout: TableLayout) -> Result<Table> {
        self.new_table(layout, true)
    }

    /// Ends a table's life. Its storage is reused once the current frame has completed.
    pub fn free_table(&self, table: Table) -> Result<()> {
        self.check_own(table.layout.heap, "table")?;
        let store = &mut self.tables.state.write().stores[table.layout.index as usize];
        let frame = self.frame();
        let entry = store.get_mut(table, frame)?;
        entry.generation += 1;
        if entry.last_frame.is_none() {
            store.pending.push_back((frame, table.index));
        }
        Ok(())
    }

    fn new_table(&self, handle: TableLayout, for_frame: bool) -> Result<Table> {
        self.check_own(handle.heap, "table layout")?;
        let (state, at) = (&mut *self.tables.state.write(), handle.index as usize);
        let (layout, store) = (&state.layouts[at], &mut state.stores[at]);
        if layout.push {
            return Err(TableError::PushLayout.into());
        }
        if store.free.is_empty() {
            let set = match self.descriptors.buffer() {
                Some(_) => vk::DescriptorSet::null(),
                None => store.allocate_set(&self.objects, layout)?,
            };
            store.free.push(store.entries.len() as u32);
            store.entries.push(Entry { set, ..Entry::default() });
        }
        let index = store.free[store.free.len() - 1];
        let entry = &mut store.entries[index as usize];
        if entry.set.is_null() {
            entry.offset = take_region(&mut self.tables.space.lock(), layout.size)?;
        }
        store.free.pop();

        entry.generation += 1;
        entry.last_frame = for_frame.then(|| self.frame());
        entry.bound_in.store(0, Ordering::Relaxed);
        entry.unwritten = layout.flags;
        refill(&mut entry.written, layout.flags, false);
        refill(&mut entry.bytes, layout.size as usize, 0);
        refill(&mut entry.dynamic, layout.dynamics, BufferRange::whole(vk::Buffer::null(), 0));
        let table = Table { layout: handle, index, generation: entry.generation };
        if let Err(error) = self.write_initial_content(layout, entry) {
            store.recycle(index, layout, &mut self.tables.space.lock());
            return Err(error);
        }
        store.pending.extend(entry.last_frame.map(|frame| (frame, index)));
        Ok(table)
    }
}

/// Keeps the allocation, so that a steady frame makes none.
fn refill<T: Clone>(items: &mut Vec<T>, length: usize, value: T) {
    items.clear();
    items.resize(length, value);
}
