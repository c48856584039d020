//! One barrier between any two passes. What a pass leaves to do waits for the next one's.

use std::ops::Range;

use ash::vk::{self, ImageLayout};

use crate::queue::{Image, barrier};

/// The most buffer writes that share a barrier. Each is compared with all the others.
const MAX_WRITES: usize = 256;

#[derive(Default)]
pub(super) struct Barriers {
    /// Each is of one level of one layer.
    images: Vec<vk::ImageMemoryBarrier2<'static>>,
    /// Since the last barrier, if nothing else was recorded.
    writes: Vec<(vk::Buffer, Range<u64>)>,
    /// The user has the command buffer, so no image may be left out of its resting layout.
    pub(super) is_eager: bool,
}

impl Barriers {
    pub(super) fn reset(&mut self) {
        self.images.clear();
        self.writes.clear();
        self.is_eager = false;
    }

    pub(super) fn is_pending(&self) -> bool {
        !self.images.is_empty()
    }

    /// Takes an image from its resting layout, or from wherever it still is, to `layout`.
    pub(super) fn enter(&mut self, image: &Image, layout: ImageLayout, keeps_content: bool) {
        let is_it = |it: &vk::ImageMemoryBarrier2<'_>| {
            let (a, b) = (it.subresource_range, image.range);
            (it.image, a.base_mip_level, a.base_array_layer)
                == (image.raw, b.base_mip_level, b.base_array_layer)
        };
        let pending = self.images.iter().position(is_it).map(|at| self.images.swap_remove(at));
        let from = pending.map_or(image.layout, |it| it.old_layout);
        if from != layout {
            self.images.push(
                image.transition(if keeps_content { from } else { ImageLayout::UNDEFINED }, layout),
            );
        }
    }

    /// Returns an image to its resting layout, with the next barrier.
    pub(super) fn leave(&mut self, image: &Image, layout: ImageLayout) {
        self.images.push(image.transition(layout, image.layout));
    }

    /// Whether a write may go without a barrier, beside those just before it.
    pub(super) fn allows_write(&self, buffer: vk::Buffer, bytes: &Range<u64>) -> bool {
        let overlaps = |it: &(_, Range<u64>)| {
            it.0 == buffer && it.1.start < bytes.end && bytes.start < it.1.end
        };
        !self.is_eager
            && (1..MAX_WRITES).contains(&self.writes.len())
            && !self.writes.iter().any(overlaps)
    }

    pub(super) fn note_write(&mut self, buffer: vk::Buffer, bytes: Range<u64>) {
        self.writes.push((buffer, bytes));
    }

    /// # Safety
    /// `cmd` is the frame's, outside a render pass, and the images are alive.
    pub(super) unsafe fn record(&mut self, device: &ash::Device, cmd: vk::CommandBuffer) {
        // SAFETY: passed on to the caller.
        unsafe { barrier(device, cmd, &self.images) };
        self.images.clear();
        self.writes.clear();
    }
}
