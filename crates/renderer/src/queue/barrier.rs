//! Barriers, and the layouts of images.

use ash::vk;

/// Orders all that follows after all that came before, and changes these images' layouts. Handles
/// hide from the CPU what a shader touches, so nothing narrower is known to be enough.
///
/// # Safety
/// `cmd` is recording outside a render pass, and the images are alive and in their old layouts.
pub(crate) unsafe fn barrier(
    device: &ash::Device,
    cmd: vk::CommandBuffer,
    images: &[vk::ImageMemoryBarrier2<'_>],
) {
    let all = [vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
        .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
        .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)];
    let info = vk::DependencyInfo::default().memory_barriers(&all).image_memory_barriers(images);
    // SAFETY: passed on to the caller.
    unsafe { device.cmd_pipeline_barrier2(cmd, &info) };
}

/// An image and the layout that it rests in. Whatever needs another layout changes it back
/// afterwards, so nothing has to be tracked and any pass may sample any image.
#[derive(Clone, Copy)]
pub(crate) struct Image {
    pub(crate) raw: vk::Image,
    pub(crate) range: vk::ImageSubresourceRange,
    pub(crate) layout: vk::ImageLayout,
}

impl Image {
    pub(crate) fn transition(
        &self,
        from: vk::ImageLayout,
        to: vk::ImageLayout,
    ) -> vk::ImageMemoryBarrier2<'static> {
        vk::ImageMemoryBarrier2::default()
            .image(self.raw)
            .subresource_range(self.range)
            .old_layout(from)
            .new_layout(to)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)
    }

    /// Gives a new image its first content and its resting layout.
    ///
    /// # Safety
    /// `cmd` is recording outside a render pass, on a graphics queue, and the image is alive.
    pub(crate) unsafe fn record_clear(&self, device: &ash::Device, cmd: vk::CommandBuffer) {
        let (layout, range) = (vk::ImageLayout::TRANSFER_DST_OPTIMAL, [self.range]);
        // SAFETY: passed on to the caller.
        unsafe {
            barrier(device, cmd, &[self.transition(vk::ImageLayout::UNDEFINED, layout)]);
            if self.range.aspect_mask == vk::ImageAspectFlags::DEPTH {
                let far = vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 };
                device.cmd_clear_depth_stencil_image(cmd, self.raw, layout, &far, &range);
            } else {
                device.cmd_clear_color_image(cmd, self.raw, layout, &Default::default(), &range);
            }
            barrier(device, cmd, &[self.transition(layout, self.layout)]);
        }
    }
}
