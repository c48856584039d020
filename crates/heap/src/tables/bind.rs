//! Binding and pushing tables, and dynamic offsets.

use std::sync::atomic::Ordering;

use ash::vk;

use super::layout::{Binding, Layout};
use super::store::{Entry, take_region};
use super::write::Checked;
use super::{PipelineLayout, State, Table, TableLayout, TableWrite};
use crate::backend::{DescriptorBuffer, with_writes};
use crate::error::{BufferProblem, Error, Result, TableError};
use crate::resource::Describe;
use crate::{BufferRange, Heap};

impl Heap {
    /// Binds a table as `set`, with one offset for each dynamic descriptor, in the order of
    /// bindings and then elements. On an error it records nothing.
    ///
    /// With a non-zero offset, the command buffer is good for the current frame only.
    ///
    /// # Safety
    /// `cmd` is recording for the current frame, on a queue with this bind point, and the heap is
    /// bound in it. The table's resources are alive.
    pub unsafe fn bind_table(
        &self,
        cmd: vk::CommandBuffer,
        point: vk::PipelineBindPoint,
        pipeline: PipelineLayout,
        set: u32,
        table: Table,
        offsets: &[u32],
    ) -> Result<()> {
        self.check_own(table.layout.heap, "table")?;
        let (state, frame) = (self.tables.state.read(), self.frame());
        if self.layout_of_set(&state, pipeline, set)? != table.layout {
            return Err(TableError::WrongSet { set }.into());
        }
        let at = table.layout.index as usize;
        let (layout, entry) = (&state.layouts[at], state.stores[at].get(table, frame)?);
        if entry.unwritten > 0 {
            check_complete(layout, |binding, at| entry.written[binding.first_flag + at as usize])?;
        }
        if offsets.len() != layout.dynamics {
            let (expected, given) = (layout.dynamics, offsets.len());
            return Err(TableError::OffsetCount { expected, given }.into());
        }
        for (binding, _, range, offset) in moved(layout, entry, offsets) {
            if range.size == vk::WHOLE_SIZE {
                let (offset, size) = (range.offset, range.info().range);
                return Err(Error::BadBufferRange {
                    offset,
                    size,
                    problem: BufferProblem::WholeSizeMoved,
                });
            }
            shifted(range, offset).validate(self.properties.buffer_rule(binding.desc.ty))?;
        }

        // SAFETY: the caller vouches for `cmd` and the resources; the rest was checked above.
        unsafe {
            match self.descriptors.buffer() {
                Some(buffer) if offsets.iter().any(|offset| *offset != 0) => {
                    let copy = self.copy_with_offsets(buffer, layout, entry, offsets)?;
                    buffer.select(cmd, point, pipeline.raw, set, copy);
                }
                Some(buffer) => buffer.select(cmd, point, pipeline.raw, set, entry.offset),
                None => {
                    let (device, sets) = (&self.objects.device, [entry.set]);
                    device.cmd_bind_descriptor_sets(cmd, point, pipeline.raw, set, &sets, offsets);
                }
            }
        }
        entry.bound_in.fetch_max(frame, Ordering::Relaxed);
        Ok(())
    }

    /// Records every descriptor of a push layout into the command buffer, as `set`. On an error it
    /// records nothing.
    ///
    /// # Safety
    /// As for [`bind_table`](Self::bind_table) and [`write_table`](Self::write_table).
    pub unsafe fn push_table(
        &self,
        cmd: vk::CommandBuffer,
        point: vk::PipelineBindPoint,
        pipeline: PipelineLayout,
        set: u32,
        writes: &[TableWrite<'_>],
    ) -> Result<()> {
        let state = self.tables.state.read();
        let layout = &state.layouts[self.layout_of_set(&state, pipeline, set)?.index as usize];
        let extension = self.tables.push.as_ref().filter(|_| layout.push);
        let extension = extension.ok_or(TableError::NotPushLayout { set })?;
        writes.iter().try_for_each(|write| self.check_write(layout, write).map(drop))?;
        check_complete(layout, |binding, element| {
            writes.iter().any(|it| (it.binding, it.element) == (binding.desc.number, element))
        })?;
        for write in writes {
            if let (binding, Checked::Descriptor(descriptor)) = self.check_write(layout, write)? {
                let one = [(write.element, descriptor)].into_iter();
                // SAFETY: the caller vouches for `cmd` and the resource; the write was checked.
                with_writes::<1>(binding.target(), one, |writes| unsafe {
                    extension.cmd_push_descriptor_set(cmd, point, pipeline.raw, set, writes);
                });
            }
        }
        Ok(())
    }

    fn layout_of_set(
        &self,
        state: &State,
        pipeline: PipelineLayout,
        set: u32,
    ) -> Result<TableLayout> {
        self.check_own(pipeline.heap, "pipeline layout")?;
        let (tables, _) = &state.pipelines[pipeline.index as usize];
        Ok(*tables.get((set as usize).wrapping_sub(1)).ok_or(TableError::WrongSet { set })?)
    }

    /// Makes a copy of the table, for this frame, whose dynamic descriptors have moved.
    ///
    /// # Safety
    /// The offsets were checked, and the table's buffers are alive.
    unsafe fn copy_with_offsets(
        &self,
        buffer: &DescriptorBuffer,
        layout: &Layout,
        entry: &Entry,
        offsets: &[u32],
    ) -> Result<u64> {
        let mut space = self.tables.space.lock();
        let copy = take_region(&mut space, layout.size)?;
        space.give_after(self.frame(), copy..copy + layout.size);
        drop(space);
        // SAFETY: the region is ours until the frame completes; the rest is the caller's promise.
        unsafe {
            buffer.mapped.write(copy as usize, &entry.bytes);
            for (binding, element, range, offset) in moved(layout, entry, offsets) {
                let descriptor = shifted(range, offset).describe();
                buffer.put(&self.objects, copy as usize, &binding.bytes, element, descriptor);
            }
        }
        self.flush_table(layout, copy).map(|()| copy)
    }
}

fn check_complete(layout: &Layout, is_written: impl Fn(&Binding, u32) -> bool) -> Result<()> {
    for binding in &layout.bindings {
        if let Some(element) = (0..binding.desc.to_write()).find(|at| !is_written(binding, *at)) {
            return Err(TableError::Unwritten { binding: binding.desc.number, element }.into());
        }
    }
    Ok(())
}

/// Each dynamic descriptor with a non-zero offset: its binding, element, range and offset.
fn moved<'a>(
    layout: &'a Layout,
    entry: &'a Entry,
    offsets: &'a [u32],
) -> impl Iterator<Item = (&'a Binding, u32, BufferRange, u32)> {
    let dynamic = layout.bindings.iter().filter(|it| it.desc.is_dynamic());
    let elements = dynamic.flat_map(|binding| (0..binding.desc.count).map(move |at| (binding, at)));
    let all = elements.zip(entry.dynamic.iter().zip(offsets));
    all.map(|((binding, at), (range, offset))| (binding, at, *range, *offset))
        .filter(|it| it.3 != 0)
}

fn shifted(range: BufferRange, offset: u32) -> BufferRange {
    range.slice(range.offset.saturating_add(offset.into()), range.size)
}
