//! Cutting textures and buffers into pieces that fit the staging ring.

use ash::vk;

use super::{Image, Staging};
use crate::error::Result;
use crate::memory::Core;
use crate::texture_data::{Block, TextureData};

impl Staging {
    pub(crate) fn upload_buffer(
        &self,
        core: &Core,
        buffer: vk::Buffer,
        bytes: &[u8],
    ) -> Result<()> {
        let piece_bytes = self.piece_bytes();
        for (at, piece) in bytes.chunks(piece_bytes).enumerate() {
            let (dst_offset, size) = ((at * piece_bytes) as u64, piece.len() as u64);
            self.stage(core, piece, 16, |batch, src_offset| {
                batch.buffers.push((buffer, vk::BufferCopy { src_offset, dst_offset, size }));
            })?;
        }
        Ok(())
    }

    pub(crate) fn upload_texture(
        &self,
        core: &Core,
        image: &Image,
        data: &TextureData,
        block: Block,
    ) -> Result<()> {
        let written = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        let before = image.transition(vk::ImageLayout::UNDEFINED, written);
        self.stage(core, &[], 1, |batch, _| batch.before.push(before))?;
        for mip in 0..data.mip_levels() {
            let level = data.level(mip).unwrap_or_default();
            for (bytes, region) in pieces(data, mip, block, self.piece_bytes()) {
                // A multiple of the block, and of the 4 that transfer queues need.
                let alignment = u64::from(block.bytes) * 4;
                self.stage(core, &level[bytes], alignment, |batch, offset| {
                    batch.images.push((image.raw, region.buffer_offset(offset)));
                })?;
            }
        }
        let after = image.transition(written, image.layout);
        self.stage(core, &[], 1, |batch, _| batch.after.push(after))
    }
}

/// Splits a level into runs of whole planes (layers or depth slices), or of rows where one plane
/// is too large.
fn pieces(
    data: &TextureData,
    mip: u32,
    block: Block,
    max_bytes: usize,
) -> impl Iterator<Item = (std::ops::Range<usize>, vk::BufferImageCopy)> {
    let [width, height, depth] = data.level_extent(mip);
    let (planes, rows) = (depth * data.layers(), height.div_ceil(block.height));
    let row_bytes = (width.div_ceil(block.width) * block.bytes) as usize;
    let fitting_rows = u32::try_from(max_bytes / row_bytes).unwrap_or(u32::MAX).max(1);
    let (plane_step, row_step) = ((fitting_rows / rows).max(1), fitting_rows.min(rows));

    let starts = (0..planes)
        .step_by(plane_step as usize)
        .flat_map(move |plane| (0..rows).step_by(row_step as usize).map(move |row| (plane, row)));
    starts.map(move |(plane, row)| {
        let (plane_count, row_count) = (plane_step.min(planes - plane), row_step.min(rows - row));
        let start = (plane as usize * rows as usize + row as usize) * row_bytes;
        let length = plane_count as usize * row_count as usize * row_bytes;
        let (top, span) = (row * block.height, (plane, plane_count));
        let ((z, depth), (layer, layers)) = if depth > 1 { (span, (0, 1)) } else { ((0, 1), span) };
        let height = (row_count * block.height).min(height - top);
        let region = vk::BufferImageCopy::default()
            .image_subresource(vk::ImageSubresourceLayers {
                aspect_mask: vk::ImageAspectFlags::COLOR,
                mip_level: mip,
                base_array_layer: layer,
                layer_count: layers,
            })
            .image_offset(vk::Offset3D { x: 0, y: top as i32, z: z as i32 })
            .image_extent(vk::Extent3D { width, height, depth });
        (start..start + length, region)
    })
}
