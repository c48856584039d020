//! ASTC blocks, through `basisu`. An illegal block is magenta, as on a GPU.

use crate::format::{self, block_of};
use ash::vk::Format as F;
use basisu::astc::decode::{decode_block_hdr16, decode_block_ldr8};
use basisu::astc::unpack::{LogAstcBlock, unpack_block};

const MOST_TEXELS: usize = 12 * 12;
const HALF_ONE: u16 = half::f16::ONE.to_bits();

pub(super) fn decode_ldr_block(format: F, block: &[u8], out: &mut [u8], pitch: usize) {
    let srgb = format::is_srgb(format);
    let decode = |block: &_, width, height, texels: &mut _| {
        decode_block_ldr8(block, width, height, srgb, texels)
    };
    let (texels, width, height) = texels(format, block, [255, 0, 255, 255], decode);
    for (row, line) in texels.chunks(width).zip(out.chunks_mut(pitch)).take(height) {
        line[..width * 4].copy_from_slice(row.as_flattened());
    }
}

pub(super) fn decode_hdr_block(format: F, block: &[u8], out: &mut [u8], pitch: usize) {
    let magenta = [HALF_ONE, 0, HALF_ONE, HALF_ONE];
    let (texels, width, height) = texels(format, block, magenta, decode_block_hdr16);
    for (row, line) in texels.chunks(width).zip(out.chunks_mut(pitch)).take(height) {
        for (half, bytes) in row.as_flattened().iter().zip(line.as_chunks_mut().0) {
            *bytes = half.to_le_bytes();
        }
    }
}

/// A block's texels, its width and its height.
fn texels<T: Copy>(
    format: F,
    block: &[u8],
    illegal: T,
    decode: impl Fn(&LogAstcBlock, u32, u32, &mut [T]) -> Option<()>,
) -> ([T; MOST_TEXELS], usize, usize) {
    let (width, height) = block_of(format).map_or((4, 4), |size| (size.width, size.height));
    let mut texels = [illegal; MOST_TEXELS];
    let unpacked = block.first_chunk().and_then(|block| unpack_block(block, width, height));
    if unpacked.and_then(|block| decode(&block, width, height, &mut texels)).is_none() {
        texels.fill(illegal);
    }
    (texels, width as usize, height as usize)
}
