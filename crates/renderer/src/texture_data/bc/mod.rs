//! BC1 to BC7, to and from plain texels, so that mips can be made for a file that has none.

mod encode;

use super::format;
use ash::vk::Format as F;
use std::array::from_fn;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Compression {
    Bc1 { alpha: bool },
    Bc2,
    Bc3,
    Bc4 { signed: bool },
    Bc5 { signed: bool },
    Bc6 { signed: bool },
    Bc7,
}

impl Compression {
    pub(super) fn of(format: F) -> Option<Self> {
        Some(match format::without_srgb(format) {
            F::BC1_RGB_UNORM_BLOCK => Self::Bc1 { alpha: false },
            F::BC1_RGBA_UNORM_BLOCK => Self::Bc1 { alpha: true },
            F::BC2_UNORM_BLOCK => Self::Bc2,
            F::BC3_UNORM_BLOCK => Self::Bc3,
            F::BC4_UNORM_BLOCK => Self::Bc4 { signed: false },
            F::BC4_SNORM_BLOCK => Self::Bc4 { signed: true },
            F::BC5_UNORM_BLOCK => Self::Bc5 { signed: false },
            F::BC5_SNORM_BLOCK => Self::Bc5 { signed: true },
            F::BC6H_UFLOAT_BLOCK => Self::Bc6 { signed: false },
            F::BC6H_SFLOAT_BLOCK => Self::Bc6 { signed: true },
            F::BC7_UNORM_BLOCK => Self::Bc7,
            _ => return None,
        })
    }

    /// The format of the texels that `decode` gives and `encode` takes.
    pub(super) fn plain_format(self, compressed: F) -> F {
        match self {
            Self::Bc4 { signed: false } => F::R8_UNORM,
            Self::Bc4 { signed: true } => F::R8_SNORM,
            Self::Bc5 { signed: false } => F::R8G8_UNORM,
            Self::Bc5 { signed: true } => F::R8G8_SNORM,
            Self::Bc6 { .. } => F::R16G16B16_SFLOAT,
            _ if format::is_srgb(compressed) => F::R8G8B8A8_SRGB,
            _ => F::R8G8B8A8_UNORM,
        }
    }

    /// The bytes in a block, and in a plain texel.
    fn sizes(self) -> (usize, usize) {
        match self {
            Self::Bc1 { .. } => (8, 4),
            Self::Bc4 { .. } => (8, 1),
            Self::Bc5 { .. } => (16, 2),
            Self::Bc6 { .. } => (16, 6),
            Self::Bc2 | Self::Bc3 | Self::Bc7 => (16, 4),
        }
    }

    /// Decodes a level: any number of slices of that width and height.
    pub(super) fn decode(self, blocks: &[u8], extent: [u32; 3]) -> Vec<u8> {
        let [width, height, _] = extent.map(|side| side as usize);
        let (block_bytes, texel_bytes) = self.sizes();
        let (across, down) = (width.div_ceil(4), height.div_ceil(4));
        let slices = blocks.len() / (across * down * block_bytes);
        let mut texels = Vec::with_capacity(slices * height * width * texel_bytes);
        let pitch = across * 4 * texel_bytes;
        let mut strip = vec![0; pitch * 4];
        for (index, row) in blocks.chunks_exact(across * block_bytes).enumerate() {
            for (x, block) in row.chunks_exact(block_bytes).enumerate() {
                self.decode_block(block, &mut strip[x * 4 * texel_bytes..], pitch);
            }
            for line in strip.chunks_exact(pitch).take(height - index % down * 4) {
                texels.extend_from_slice(&line[..width * texel_bytes]);
            }
        }
        texels
    }

    fn decode_block(self, block: &[u8], out: &mut [u8], pitch: usize) {
        match self {
            Self::Bc1 { .. } => bcdec_rs::bc1(block, out, pitch),
            Self::Bc2 => bcdec_rs::bc2(block, out, pitch),
            Self::Bc3 => bcdec_rs::bc3(block, out, pitch),
            Self::Bc4 { signed } => bcdec_rs::bc4(block, out, pitch, signed),
            Self::Bc5 { signed } => bcdec_rs::bc5(block, out, pitch, signed),
            Self::Bc6 { signed } => {
                let mut halves = [0; 48];
                bcdec_rs::bc6h_half(block, &mut halves, 12, signed);
                for (index, half) in halves.into_iter().enumerate() {
                    let at = index / 12 * pitch + index % 12 * 2;
                    out[at..at + 2].copy_from_slice(&half.to_le_bytes());
                }
            }
            Self::Bc7 => bcdec_rs::bc7(block, out, pitch),
        }
    }

    /// Encodes a level. Blocks that hang over an edge repeat its texels.
    pub(super) fn encode(self, texels: &[u8], extent: [u32; 3]) -> Vec<u8> {
        let [width, height, _] = extent.map(|side| side as usize);
        let (block_bytes, texel_bytes) = self.sizes();
        let mut blocks = Vec::new();
        for slice in texels.chunks_exact(width * height * texel_bytes) {
            for top in (0..height).step_by(4) {
                for left in (0..width).step_by(4) {
                    let block = from_fn(|index| {
                        let x = (left + index % 4).min(width - 1);
                        let y = (top + index / 4).min(height - 1);
                        &slice[(y * width + x) * texel_bytes..][..texel_bytes]
                    });
                    blocks.extend_from_slice(
                        &encode::block(self, block).to_le_bytes()[..block_bytes],
                    );
                }
            }
        }
        blocks
    }
}
