//! Facts about formats. Vulkan numbers related formats consecutively, and this relies on it.

use ash::vk::Format as F;

/// A format's smallest addressable unit: one texel, or one compressed block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its size in memory.
    pub bytes: u32,
    /// Texels across.
    pub width: u32,
    /// Texels down.
    pub height: u32,
}

/// A kind of block compression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Bc,
    /// With EAC.
    Etc2,
    Astc,
    AstcHdr,
}

/// What the bits of a channel mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numeric {
    Unorm,
    Snorm,
    Scaled,
    Integer,
    Srgb,
    Float,
}

/// A format whose channels are all the same whole number of bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plain {
    pub(crate) channels: usize,
    pub(crate) channel_bytes: usize,
    pub(crate) numeric: Numeric,
    /// Blue comes first in memory.
    pub(crate) bgr: bool,
}

fn position(format: F, first: F, last: F) -> Option<usize> {
    (first..=last).contains(&format).then(|| (format.as_raw() - first.as_raw()) as usize)
}

fn offset(format: F, by: i32) -> F {
    F::from_raw(format.as_raw() + by)
}

pub(crate) fn plain(format: F) -> Option<Plain> {
    use Numeric::*;
    let (channel_bytes, channels, numeric, bgr);
    if let Some(at) = position(format, F::R8_UNORM, F::A8B8G8R8_SRGB_PACK32) {
        let orders =
            [(1, false), (2, false), (3, false), (3, true), (4, false), (4, true), (4, false)];
        (channel_bytes, (channels, bgr)) = (1, orders[at / 7]);
        numeric = [Unorm, Snorm, Scaled, Scaled, Integer, Integer, Srgb][at % 7];
    } else if let Some(at) = position(format, F::R16_UNORM, F::R16G16B16A16_SFLOAT) {
        (channel_bytes, channels, bgr) = (2, at / 7 + 1, false);
        numeric = [Unorm, Snorm, Scaled, Scaled, Integer, Integer, Float][at % 7];
    } else {
        let at = position(format, F::R32_UINT, F::R32G32B32A32_SFLOAT)?;
        (channel_bytes, channels, bgr) = (4, at / 3 + 1, false);
        numeric = [Integer, Integer, Float][at % 3];
    }
    Some(Plain { channels, channel_bytes, numeric, bgr })
}

#[rustfmt::skip]
const ASTC_SIZES: [(u32, u32); 14] = [
    (4, 4), (5, 4), (5, 5), (6, 5), (6, 6), (8, 5), (8, 6), (8, 8),
    (10, 5), (10, 6), (10, 8), (10, 10), (12, 10), (12, 12),
];

/// The block of a colour format; `None` for depth, multi-planar, 64-bit and unknown formats.
pub fn block_of(format: F) -> Option<Block> {
    let within = |first, last| position(format, first, last);
    let (bytes, (width, height)) = if let Some(plain) = plain(format) {
        ((plain.channels * plain.channel_bytes) as u32, (1, 1))
    } else if let Some(at) = within(F::BC1_RGB_UNORM_BLOCK, F::BC7_SRGB_BLOCK) {
        ([8, 8, 16, 16, 8, 16, 16, 16][at / 2], (4, 4))
    } else if let Some(at) = within(F::ETC2_R8G8B8_UNORM_BLOCK, F::EAC_R11G11_SNORM_BLOCK) {
        ([8, 8, 16, 8, 16][at / 2], (4, 4))
    } else if let Some(at) = within(F::ASTC_4X4_UNORM_BLOCK, F::ASTC_12X12_SRGB_BLOCK) {
        (16, ASTC_SIZES[at / 2])
    } else if let Some(at) = within(F::ASTC_4X4_SFLOAT_BLOCK, F::ASTC_12X12_SFLOAT_BLOCK) {
        (16, ASTC_SIZES[at])
    } else {
        let packed = [
            (F::R4G4_UNORM_PACK8, F::R4G4_UNORM_PACK8, 1),
            (F::R4G4B4A4_UNORM_PACK16, F::A1R5G5B5_UNORM_PACK16, 2),
            (F::A4R4G4B4_UNORM_PACK16, F::A4B4G4R4_UNORM_PACK16, 2),
            (F::A2R10G10B10_UNORM_PACK32, F::A2B10G10R10_SINT_PACK32, 4),
            (F::B10G11R11_UFLOAT_PACK32, F::E5B9G9R9_UFLOAT_PACK32, 4),
        ];
        (packed.into_iter().find(|&(first, last, _)| within(first, last).is_some())?.2, (1, 1))
    };
    Some(Block { bytes, width, height })
}

/// `None` for a format that is not compressed.
pub(crate) fn family(format: F) -> Option<Family> {
    let families = [
        (F::BC1_RGB_UNORM_BLOCK..=F::BC7_SRGB_BLOCK, Family::Bc),
        (F::ETC2_R8G8B8_UNORM_BLOCK..=F::EAC_R11G11_SNORM_BLOCK, Family::Etc2),
        (F::ASTC_4X4_UNORM_BLOCK..=F::ASTC_12X12_SRGB_BLOCK, Family::Astc),
        (F::ASTC_4X4_SFLOAT_BLOCK..=F::ASTC_12X12_SFLOAT_BLOCK, Family::AstcHdr),
    ];
    families.into_iter().find_map(|(formats, family)| formats.contains(&format).then_some(family))
}

/// The UNORM and sRGB formats with this format's bits, if it is one of such a pair.
fn srgb_pair(format: F) -> Option<(F, F)> {
    if let Some(Plain { channel_bytes: 1, numeric, .. }) = plain(format) {
        return match numeric {
            Numeric::Unorm => Some((format, offset(format, 6))),
            Numeric::Srgb => Some((offset(format, -6), format)),
            _ => None,
        };
    }
    let alternating = [
        (F::BC1_RGB_UNORM_BLOCK, F::BC3_SRGB_BLOCK),
        (F::BC7_UNORM_BLOCK, F::ETC2_R8G8B8A8_SRGB_BLOCK),
        (F::ASTC_4X4_UNORM_BLOCK, F::ASTC_12X12_SRGB_BLOCK),
    ];
    let at = alternating.into_iter().find_map(|(first, last)| position(format, first, last))?;
    let unorm = offset(format, -(at as i32 % 2));
    Some((unorm, offset(unorm, 1)))
}

pub(crate) fn srgb_twin(format: F) -> Option<F> {
    srgb_pair(format).map(|(_, srgb)| srgb)
}

pub(crate) fn is_srgb(format: F) -> bool {
    srgb_twin(format) == Some(format)
}

/// The format that samples the same bits without decoding sRGB.
pub(crate) fn without_srgb(format: F) -> F {
    srgb_pair(format).map_or(format, |(unorm, _)| unorm)
}

/// The four-channel form of a three-channel format, which few devices can sample.
pub(crate) fn widened(format: F) -> F {
    match plain(format) {
        Some(Plain { channels: 3, channel_bytes: 1, .. }) => offset(format, 14),
        Some(Plain { channels: 3, channel_bytes: 2, .. }) => offset(format, 7),
        Some(Plain { channels: 3, .. }) => offset(format, 3),
        _ => format,
    }
}

/// The numeric type that a shader must declare for a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampled {
    /// Float, normalised or compressed.
    Float,
    /// `UINT`.
    Unsigned,
    /// `SINT`.
    Signed,
}

/// How a shader samples a colour format.
pub fn sampled_as(format: F) -> Sampled {
    let is_integer = |format| {
        plain(format).is_some_and(|it| it.numeric == Numeric::Integer)
            || position(format, F::A2R10G10B10_UINT_PACK32, F::A2R10G10B10_SINT_PACK32).is_some()
            || position(format, F::A2B10G10R10_UINT_PACK32, F::A2B10G10R10_SINT_PACK32).is_some()
    };
    // Each UINT format is followed by its SINT twin.
    match (is_integer(format), is_integer(format) && is_integer(offset(format, 1))) {
        (false, _) => Sampled::Float,
        (true, true) => Sampled::Unsigned,
        (true, false) => Sampled::Signed,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arithmetic_agrees_with_every_format_name() {
        let mut pairs = 0;
        for format in (1..=F::ASTC_12X12_SRGB_BLOCK.as_raw()).map(F::from_raw) {
            let name = format!("{format:?}");
            assert_eq!(is_srgb(format), name.contains("SRGB"), "{name}");
            assert_eq!(format!("{:?}", without_srgb(format)), name.replace("SRGB", "UNORM"));
            pairs += usize::from(is_srgb(format));
            let Some(block) = block_of(format) else {
                assert!(name.starts_with(['D', 'S', 'X']) || name.starts_with("R64"), "{name}");
                continue;
            };
            let (channels, numeric) = name.split_once('_').unwrap();
            if channels == "ASTC" {
                assert!(numeric.starts_with(&format!("{}X{}_", block.width, block.height)));
            } else if block.width == 1 {
                let bits = channels.split(char::is_alphabetic).flat_map(str::parse::<u32>);
                assert_eq!(bits.sum::<u32>(), block.bytes * 8, "{name}");
            }
            if let Some(Plain { channels: 3, channel_bytes, .. }) = plain(format) {
                let expected = format!("{channels}A{}_{numeric}", channel_bytes * 8);
                assert_eq!(format!("{:?}", widened(format)), expected);
            }
        }
        assert_eq!(pairs, 29);
    }
}
