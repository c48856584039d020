//! BC1 to BC7 blocks, through `bcdec_rs`.

use crate::format;
use ash::vk::Format as F;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Compression {
    Bc1 { alpha: bool },
    Bc2,
    Bc3,
    Bc4 { signed: bool },
    Bc5 { signed: bool },
    Bc6 { signed: bool },
    Bc7,
}

impl Compression {
    pub(crate) fn of(format: F) -> Option<Self> {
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

    /// The bytes in a block, and in a plain texel.
    pub(super) fn sizes(self) -> (usize, usize) {
        match self {
            Self::Bc1 { .. } => (8, 4),
            Self::Bc4 { .. } => (8, 1),
            Self::Bc5 { .. } => (16, 2),
            Self::Bc6 { .. } => (16, 6),
            Self::Bc2 | Self::Bc3 | Self::Bc7 => (16, 4),
        }
    }
}

pub(super) fn decode_block(format: F, block: &[u8], out: &mut [u8], pitch: usize) {
    let Some(compression) = Compression::of(format) else { return };
    match compression {
        Compression::Bc1 { alpha } => {
            bcdec_rs::bc1(block, out, pitch);
            if !alpha {
                (0..16).for_each(|index| out[index / 4 * pitch + index % 4 * 4 + 3] = 255);
            }
        }
        Compression::Bc2 => bcdec_rs::bc2(block, out, pitch),
        Compression::Bc3 => bcdec_rs::bc3(block, out, pitch),
        Compression::Bc4 { signed } => bcdec_rs::bc4(block, out, pitch, signed),
        Compression::Bc5 { signed } => bcdec_rs::bc5(block, out, pitch, signed),
        Compression::Bc6 { signed } => {
            let mut halves = [0; 48];
            bcdec_rs::bc6h_half(block, &mut halves, 12, signed);
            for (index, half) in halves.into_iter().enumerate() {
                let at = index / 12 * pitch + index % 12 * 2;
                out[at..at + 2].copy_from_slice(&half.to_le_bytes());
            }
        }
        Compression::Bc7 => bcdec_rs::bc7(block, out, pitch),
    }
}
