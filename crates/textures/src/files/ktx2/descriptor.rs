//! What a KTX2 file's data format descriptor says.

use crate::error::{Result, TextureErrorKind};

const MODEL_OFFSET: usize = 12;
const TRANSFER_OFFSET: usize = 14;
const TRANSFER_SRGB: u8 = 2;
const FIRST_CHANNEL_OFFSET: usize = 31;
const SAMPLE_LENGTH: usize = 16;

/// One of Basis Universal's two encodings.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Etc1s,
    Uastc,
}

/// What Basis Universal's four channels hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Channels {
    Rgb,
    Rgba,
    /// One channel, in red, green and blue.
    Rrr,
    /// Two channels, the second in alpha.
    Rrrg,
    /// Two channels, in red and green.
    Rg,
}

pub(super) struct Descriptor<'a>(pub(super) &'a [u8]);

impl Descriptor<'_> {
    pub(super) fn is_srgb(&self) -> bool {
        self.0.get(TRANSFER_OFFSET) == Some(&TRANSFER_SRGB)
    }

    /// For a file that names no Vulkan format.
    pub(super) fn basis_encoding(&self) -> Result<Option<Encoding>> {
        match self.0.get(MODEL_OFFSET) {
            Some(163) => Ok(Some(Encoding::Etc1s)),
            Some(166) => Ok(Some(Encoding::Uastc)),
            Some(167 | 168) => Err(TextureErrorKind::Basis("UASTC HDR")),
            Some(169) => Err(TextureErrorKind::Basis("XUASTC")),
            _ => Ok(None),
        }
    }

    pub(super) fn channels(&self, encoding: Encoding) -> Channels {
        let id =
            |sample| self.0.get(FIRST_CHANNEL_OFFSET + sample * SAMPLE_LENGTH).map(|id| id & 15);
        match (encoding, id(0), id(1)) {
            (Encoding::Etc1s, Some(3), Some(4)) | (Encoding::Uastc, Some(5), _) => Channels::Rrrg,
            (Encoding::Etc1s, _, Some(_)) | (Encoding::Uastc, Some(3), _) => Channels::Rgba,
            (Encoding::Etc1s, Some(3), _) | (Encoding::Uastc, Some(4), _) => Channels::Rrr,
            (Encoding::Uastc, Some(6), _) => Channels::Rg,
            _ => Channels::Rgb,
        }
    }
}
