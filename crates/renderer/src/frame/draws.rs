//! Drawing with a bound pipeline.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use bytemuck::{Pod, Zeroable};

use super::RenderPass;
use crate::error::{Error, Result, invalid};
use crate::pipeline::GraphicsPipeline;
use crate::resource::{Buffer, Gpu};

/// `VkDrawIndexedIndirectCommand`, as plain data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct DrawIndexedIndirect {
    /// How many indices to draw.
    pub index_count: u32,
    /// How many instances; 0 skips the draw.
    pub instance_count: u32,
    /// Where the indices start.
    pub first_index: u32,
    /// Added to each index.
    pub vertex_offset: i32,
    /// The first `gl_InstanceIndex`.
    pub first_instance: u32,
}

// SAFETY: five 32-bit integers, without padding.
unsafe impl Zeroable for DrawIndexedIndirect {}
// SAFETY: as above.
unsafe impl Pod for DrawIndexedIndirect {}

/// Draws with one pipeline. There are no vertex buffers: shaders load vertices through handles.
pub struct Draws<'a, P> {
    gpu: &'a Arc<Gpu>,
    cmd: vk::CommandBuffer,
    indices: vk::Buffer,
    pass: PhantomData<&'a mut RenderPass<'a>>,
    push: PhantomData<fn(P)>,
}

impl RenderPass<'_> {
    /// Binds a pipeline that was built for this pass's formats.
    pub fn bind<P: Pod>(&mut self, pipeline: &GraphicsPipeline<P>) -> Result<Draws<'_, P>> {
        let (gpu, cmd, shared) = (&self.recorder.gpu, self.cmd, &pipeline.shared);
        gpu.check_owns(&shared.gpu, &shared.name)?;
        if pipeline.formats != self.formats {
            let (built_for, pass) = (pipeline.formats.list(), self.formats.list());
            return Err(Error::FormatMismatch { pipeline: shared.name.clone(), built_for, pass });
        }
        // SAFETY: the pipeline suits the pass, and a retired one outlasts the frame.
        unsafe {
            gpu.device().cmd_bind_pipeline(cmd, vk::PipelineBindPoint::GRAPHICS, shared.raw())
        };
        Ok(Draws { gpu, cmd, indices: vk::Buffer::null(), pass: PhantomData, push: PhantomData })
    }
}

#[inline]
fn count(range: &Range<u32>) -> u32 {
    range.end.saturating_sub(range.start)
}

impl<P: Pod> Draws<'_, P> {
    /// Pushes `push`, and draws triangles.
    #[inline]
    pub fn draw(&mut self, push: &P, vertices: Range<u32>, instances: Range<u32>) {
        let (gpu, cmd) = (&**self.gpu, self.cmd);
        // SAFETY: the pipeline and the heap are bound, and its creator vouched for the shaders.
        unsafe {
            gpu.push(cmd, push);
            let (vertex_count, instance_count) = (count(&vertices), count(&instances));
            gpu.device().cmd_draw(
                cmd,
                vertex_count,
                instance_count,
                vertices.start,
                instances.start,
            );
        }
    }

    /// Draws the triangles of `indices[range]`, adding `vertex_offset` to each index.
    pub fn draw_indexed(
        &mut self,
        push: &P,
        indices: &Buffer<u32>,
        range: Range<u32>,
        vertex_offset: i32,
        instances: Range<u32>,
    ) -> Result<()> {
        indices.check_range(range.start as usize, range.end as usize)?;
        self.bind_indices(indices)?;
        let (device, cmd) = (self.gpu.device(), self.cmd);
        let (indices, copies) = (count(&range), count(&instances));
        // SAFETY: as in `draw`, and the range lies within the bound indices.
        unsafe {
            self.gpu.push(cmd, push);
            device.cmd_draw_indexed(
                cmd,
                indices,
                copies,
                range.start,
                vertex_offset,
                instances.start,
            );
        }
        Ok(())
    }

    /// Makes the draws in `commands[range]` with one call. Each element starts with a
    /// [`DrawIndexedIndirect`], so it may be a struct that was generated from a shader.
    ///
    /// # Safety
    /// When the GPU reads them, the commands stay within `indices`.
    pub unsafe fn draw_indexed_indirect<C: Pod>(
        &mut self,
        push: &P,
        indices: &Buffer<u32>,
        commands: &Buffer<C>,
        range: Range<u32>,
    ) -> Result<()> {
        const {
            let fits = size_of::<C>() >= size_of::<DrawIndexedIndirect>();
            assert!(fits && size_of::<C>().is_multiple_of(4), "a command is at least five words");
        }
        self.gpu.check_owns(&commands.gpu, &commands.name)?;
        commands.check_range(range.start as usize, range.end as usize)?;
        let (draws, most) = (count(&range), self.gpu.core.limits.max_draw_indirect_count);
        if draws > most {
            return Err(invalid(
                &commands.name,
                format!("draw at most {most} commands in one call"),
            ));
        }
        if draws == 0 {
            return Ok(());
        }
        self.bind_indices(indices)?;
        let (device, cmd, stride) = (self.gpu.device(), self.cmd, size_of::<C>() as u32);
        let offset = u64::from(range.start) * u64::from(stride);
        // SAFETY: as in `draw`; the range was checked, and the caller vouches for the commands.
        unsafe {
            self.gpu.push(cmd, push);
            device.cmd_draw_indexed_indirect(cmd, commands.raw(), offset, draws, stride);
        }
        Ok(())
    }

    fn bind_indices(&mut self, indices: &Buffer<u32>) -> Result<()> {
        self.gpu.check_owns(&indices.gpu, &indices.name)?;
        if std::mem::replace(&mut self.indices, indices.raw()) != indices.raw() {
            let ty = vk::IndexType::UINT32;
            // SAFETY: the buffer has the usage, and a retired one outlasts the frame.
            unsafe { self.gpu.device().cmd_bind_index_buffer(self.cmd, indices.raw(), 0, ty) };
        }
        Ok(())
    }

    /// The command buffer, for binding tables.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.cmd
    }
}

impl<P> std::fmt::Debug for Draws<'_, P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Draws").field(&self.cmd).finish()
    }
}
