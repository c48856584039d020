//! Reading results back without waiting for them.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use bytemuck::Pod;

use super::Frame;
use crate::error::{Result, invalid};
use crate::memory::{RawBuffer, Residence};
use crate::resource::{Buffer, Gpu, Texture};

/// In place of the number of a frame that has not been submitted, and of one that never will be.
const RECORDING: u64 = u64::MAX - 1;
pub(super) const DISCARDED: u64 = u64::MAX;

/// Values on their way from the GPU. It may be dropped at any time.
#[must_use]
pub struct Readback<T> {
    gpu: Arc<Gpu>,
    target: RawBuffer,
    frame: Arc<AtomicU64>,
    element: PhantomData<fn() -> T>,
}

impl Frame<'_> {
    /// Copies a buffer, as the passes so far leave it.
    pub fn read_buffer<T: Pod>(&mut self, buffer: &Buffer<T>) -> Result<Readback<T>> {
        let gpu = &self.recorder.gpu;
        gpu.check_owns(&buffer.gpu, &buffer.name)?;
        let size = (buffer.count() * size_of::<T>()) as u64;
        let readback = self.readback(size)?;
        // SAFETY: no pass is open, and both buffers hold the region and outlast the frame.
        unsafe {
            self.start(None);
            let region = vk::BufferCopy::default().size(size);
            gpu.device().cmd_copy_buffer(self.cmd, buffer.raw(), readback.target.raw, &[region]);
        }
        Ok(readback)
    }

    /// Copies one level of one layer, tightly packed in the texture's format, as the passes so far
    /// leave it. Of depth and stencil, it copies the depth.
    pub fn read_texture(
        &mut self,
        texture: &Texture,
        mip: u32,
        layer: u32,
    ) -> Result<Readback<u8>> {
        self.recorder.gpu.check_owns(&texture.gpu, &texture.name)?;
        let image = texture.subresource(mip, layer)?;
        if texture.desc.samples > 1 {
            return Err(invalid(&texture.name, "it is multisampled. Resolve it, and read that"));
        }
        let readback = self.readback(texture.desc.level_bytes(mip))?;
        let [width, height, depth] = texture.desc.level_extent(mip);
        let region = vk::BufferImageCopy::default()
            .image_extent(vk::Extent3D { width, height, depth })
            .image_subresource(image.layers());
        let layout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
        // SAFETY: no pass is open, the buffer has room for the level, and both outlast the frame.
        unsafe {
            self.with_layout(&image, layout, |device, cmd| {
                device.cmd_copy_image_to_buffer(
                    cmd,
                    image.raw,
                    layout,
                    readback.target.raw,
                    &[region],
                );
            });
        }
        Ok(readback)
    }

    fn readback<T>(&mut self, bytes: u64) -> Result<Readback<T>> {
        self.check_no_pass()?;
        let (gpu, usage) = (self.recorder.gpu.clone(), vk::BufferUsageFlags::TRANSFER_DST);
        let target = gpu.core.create_buffer("readback", bytes, usage, Residence::ReadBack)?;
        let frame = Arc::new(AtomicU64::new(RECORDING));
        self.frames.readbacks.push(frame.clone());
        Ok(Readback { gpu, target, frame, element: PhantomData })
    }
}

/// # Safety
/// `cmd` is recording outside a render pass.
pub(super) unsafe fn record_host_barrier(device: &ash::Device, cmd: vk::CommandBuffer) {
    let to_host = [vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::ALL_TRANSFER)
        .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::HOST)
        .dst_access_mask(vk::AccessFlags2::HOST_READ)];
    // SAFETY: passed on to the caller.
    unsafe {
        device.cmd_pipeline_barrier2(cmd, &vk::DependencyInfo::default().memory_barriers(&to_host))
    };
}

impl<T: Pod> Readback<T> {
    /// The values, or `None` until its frame has completed. It never waits.
    pub fn try_get(&self) -> Result<Option<Vec<T>>> {
        let frame = self.frame.load(Ordering::Acquire);
        if frame == DISCARDED {
            return Err(invalid(
                "readback",
                "its frame was discarded. Ask again, and submit the frame",
            ));
        }
        if frame == RECORDING || self.gpu.core.reached(self.gpu.timeline)? < frame {
            return Ok(None);
        }
        let mut values = vec![T::zeroed(); self.target.size as usize / size_of::<T>()];
        // SAFETY: the frame that wrote the buffer has completed.
        unsafe { self.target.read(bytemuck::cast_slice_mut(&mut values)) };
        Ok(Some(values))
    }
}

impl<T> Drop for Readback<T> {
    fn drop(&mut self) {
        if self.frame.load(Ordering::Acquire) <= self.gpu.heap.completed_frame() {
            // SAFETY: the one frame that used it has completed.
            unsafe { self.gpu.core.destroy(self.target.object()) };
        } else {
            self.gpu.retire(self.target.object());
        }
    }
}

impl<T> std::fmt::Debug for Readback<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Readback").field(&self.target.size).finish()
    }
}
