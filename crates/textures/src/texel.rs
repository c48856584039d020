//! Uncompressed texels to and from floats.

use crate::format::{self, Numeric, Plain};
use ash::vk::Format as F;
use half::f16;
use std::array::from_fn;
use std::sync::LazyLock;

/// Red, green, blue and alpha, as a shader would sample them.
pub(crate) type Texel = [f32; 4];
pub(crate) const OPAQUE_BLACK: Texel = [0.0, 0.0, 0.0, 1.0];

/// Reads and writes one format.
#[derive(Clone, Copy)]
pub(crate) enum Codec {
    Plain(Plain),
    /// UNORM channels in one word, by their masks.
    Packed {
        bytes: usize,
        masks: [u32; 4],
    },
    B10G11R11,
    SharedExponent,
}

impl Codec {
    /// `None` for formats that are compressed, or whose values cannot be averaged.
    pub(crate) fn of(format: F) -> Option<Self> {
        if let Some(plain) = format::plain(format) {
            let filterable = !matches!(plain.numeric, Numeric::Integer | Numeric::Scaled);
            return filterable.then_some(Self::Plain(plain));
        }
        let (bytes, masks) = match format {
            F::B10G11R11_UFLOAT_PACK32 => return Some(Self::B10G11R11),
            F::E5B9G9R9_UFLOAT_PACK32 => return Some(Self::SharedExponent),
            F::R4G4_UNORM_PACK8 => (1, [0xf0, 0xf, 0, 0]),
            F::R4G4B4A4_UNORM_PACK16 => (2, [0xf000, 0xf00, 0xf0, 0xf]),
            F::B4G4R4A4_UNORM_PACK16 => (2, [0xf0, 0xf00, 0xf000, 0xf]),
            F::A4R4G4B4_UNORM_PACK16 => (2, [0xf00, 0xf0, 0xf, 0xf000]),
            F::A4B4G4R4_UNORM_PACK16 => (2, [0xf, 0xf0, 0xf00, 0xf000]),
            F::R5G6B5_UNORM_PACK16 => (2, [0xf800, 0x7e0, 0x1f, 0]),
            F::B5G6R5_UNORM_PACK16 => (2, [0x1f, 0x7e0, 0xf800, 0]),
            F::R5G5B5A1_UNORM_PACK16 => (2, [0xf800, 0x7c0, 0x3e, 1]),
            F::B5G5R5A1_UNORM_PACK16 => (2, [0x3e, 0x7c0, 0xf800, 1]),
            F::A1R5G5B5_UNORM_PACK16 => (2, [0x7c00, 0x3e0, 0x1f, 0x8000]),
            F::A2R10G10B10_UNORM_PACK32 => (4, [0x3ff << 20, 0x3ff << 10, 0x3ff, 3 << 30]),
            F::A2B10G10R10_UNORM_PACK32 => (4, [0x3ff, 0x3ff << 10, 0x3ff << 20, 3 << 30]),
            _ => return None,
        };
        Some(Self::Packed { bytes, masks })
    }

    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Plain(plain) => plain.channels * plain.channel_bytes,
            Self::Packed { bytes, .. } => bytes,
            Self::B10G11R11 | Self::SharedExponent => 4,
        }
    }

    /// The bits in the widest channel, if the format is UNORM.
    pub(crate) fn unorm_bits(self) -> Option<u32> {
        match self {
            Self::Plain(Plain { numeric: Numeric::Unorm, channel_bytes, .. }) => {
                Some(channel_bytes as u32 * 8)
            }
            Self::Packed { masks, .. } => masks.into_iter().map(u32::count_ones).max(),
            _ => None,
        }
    }

    /// Replaces the contents of `out` with the texels in `bytes`.
    pub(crate) fn read(self, bytes: &[u8], out: &mut Vec<Texel>) {
        out.clear();
        let words = bytes.chunks_exact(self.bytes()).map(|texel| {
            texel.iter().rev().fold(0, |word: u32, &byte| word << 8 | u32::from(byte))
        });
        match self {
            Self::Plain(plain) => read_plain(plain, bytes, out),
            Self::Packed { masks, .. } => out.extend(words.map(|word| {
                from_fn(|c| match masks[c] {
                    0 => OPAQUE_BLACK[c],
                    mask => (word & mask) as f32 / mask as f32,
                })
            })),
            // These small floats are halves without the sign and the lowest bits.
            Self::B10G11R11 => out.extend(words.map(|word| {
                let halves = [(word & 0x7ff) << 4, (word >> 11 & 0x7ff) << 4, word >> 22 << 5];
                let [r, g, b] = halves.map(|bits| f16::from_bits(bits as u16).to_f32());
                [r, g, b, 1.0]
            })),
            Self::SharedExponent => out.extend(words.map(|word| {
                let step = 2f32.powi((word >> 27) as i32 - 24);
                let [r, g, b] = [0, 9, 18].map(|shift| (word >> shift & 0x1ff) as f32 * step);
                [r, g, b, 1.0]
            })),
        }
    }

    /// Appends the texels to `out`, each rounded to the nearest value that the format has.
    pub(crate) fn write(self, texels: &[Texel], out: &mut Vec<u8>) {
        let mut write_words = |pack: &dyn Fn(Texel) -> u32| {
            for &texel in texels {
                out.extend_from_slice(&pack(texel).to_le_bytes()[..self.bytes()]);
            }
        };
        match self {
            Self::Plain(plain) => write_plain(plain, texels, out),
            Self::Packed { masks, .. } => write_words(&|texel| {
                let channels = masks.into_iter().zip(texel).filter(|&(mask, _)| mask != 0);
                channels.fold(0, |word, (mask, value)| {
                    let shift = mask.trailing_zeros();
                    word | unorm(value, mask >> shift) << shift
                })
            }),
            Self::B10G11R11 => write_words(&|[r, g, b, _]| {
                small_float(r, 4) | small_float(g, 4) << 11 | small_float(b, 5) << 22
            }),
            Self::SharedExponent => write_words(&shared_exponent),
        }
    }
}

fn read_plain(plain: Plain, bytes: &[u8], out: &mut Vec<Texel>) {
    fn each<const N: usize>(
        plain: Plain,
        bytes: &[u8],
        out: &mut Vec<Texel>,
        value: impl Fn(usize, [u8; N]) -> f32,
    ) {
        out.extend(bytes.as_chunks::<N>().0.chunks_exact(plain.channels).map(|channels| {
            let mut texel = OPAQUE_BLACK;
            for (c, (slot, &channel)) in texel.iter_mut().zip(channels).enumerate() {
                *slot = value(c, channel);
            }
            if plain.bgr {
                texel.swap(0, 2);
            }
            texel
        }));
    }
    let srgb = &*SRGB;
    match (plain.numeric, plain.channel_bytes) {
        (Numeric::Srgb, _) => each(plain, bytes, out, |c, [byte]| {
            if c == 3 { f32::from(byte) / 255.0 } else { srgb.linear[usize::from(byte)] }
        }),
        (Numeric::Float, 2) => each(plain, bytes, out, |_, v| f16::from_le_bytes(v).to_f32()),
        (Numeric::Float, _) => each(plain, bytes, out, |_, v| f32::from_le_bytes(v)),
        (Numeric::Snorm, 1) => {
            each(plain, bytes, out, |_, v| (f32::from(i8::from_le_bytes(v)) / 127.0).max(-1.0));
        }
        (Numeric::Snorm, _) => {
            each(plain, bytes, out, |_, v| (f32::from(i16::from_le_bytes(v)) / 32767.0).max(-1.0));
        }
        (_, 1) => each(plain, bytes, out, |_, [byte]| f32::from(byte) / 255.0),
        _ => each(plain, bytes, out, |_, v| f32::from(u16::from_le_bytes(v)) / 65535.0),
    }
}

fn write_plain(plain: Plain, texels: &[Texel], out: &mut Vec<u8>) {
    fn each<const N: usize>(
        plain: Plain,
        texels: &[Texel],
        out: &mut Vec<u8>,
        bytes: impl Fn(usize, f32) -> [u8; N],
    ) {
        for &[r, g, b, a] in texels {
            let texel = if plain.bgr { [b, g, r, a] } else { [r, g, b, a] };
            for (c, &value) in texel[..plain.channels].iter().enumerate() {
                out.extend_from_slice(&bytes(c, value));
            }
        }
    }
    let srgb = &*SRGB;
    match (plain.numeric, plain.channel_bytes) {
        (Numeric::Srgb, _) => each(plain, texels, out, |c, v| {
            [if c == 3 { unorm(v, 255) as u8 } else { srgb.encode(v) }]
        }),
        (Numeric::Float, 2) => each(plain, texels, out, |_, v| {
            // An infinity would spread to every texel that is filtered with it.
            f16::from_f32(v.clamp(f16::MIN.to_f32(), f16::MAX.to_f32())).to_le_bytes()
        }),
        (Numeric::Float, _) => each(plain, texels, out, |_, v| v.to_le_bytes()),
        (Numeric::Snorm, 1) => {
            each(plain, texels, out, |_, v| ((v * 127.0).round() as i8).to_le_bytes())
        }
        (Numeric::Snorm, _) => {
            each(plain, texels, out, |_, v| ((v * 32767.0).round() as i16).to_le_bytes());
        }
        (_, 1) => each(plain, texels, out, |_, v| [unorm(v, 255) as u8]),
        _ => each(plain, texels, out, |_, v| (unorm(v, 65535) as u16).to_le_bytes()),
    }
}

fn unorm(value: f32, max: u32) -> u32 {
    ((value * max as f32 + 0.5) as u32).min(max)
}

/// An unsigned float with `dropped` fewer mantissa bits than a half.
fn small_float(value: f32, dropped: u32) -> u32 {
    let half = u32::from(f16::from_f32(value.max(0.0)).to_bits() & 0x7fff);
    (half + (1 << (dropped - 1))).min(u32::from(f16::MAX.to_bits())) >> dropped
}

fn shared_exponent([r, g, b, _]: Texel) -> u32 {
    let step = |exponent: u32| 2f32.powi(exponent as i32 - 24);
    let largest = r.max(g).max(b);
    let exponent = (0..31).find(|&exponent| largest < 511.5 * step(exponent)).unwrap_or(31);
    let [r, g, b] = [r, g, b].map(|value| ((value / step(exponent) + 0.5) as u32).min(511));
    exponent << 27 | b << 18 | g << 9 | r
}

pub(crate) fn srgb_to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// Narrower than the gap between any two sRGB codes, so a bucket holds at most one boundary.
const SRGB_BUCKETS: usize = 4096;
const LAST_BUCKET: f32 = (SRGB_BUCKETS - 1) as f32;

/// Exact 8-bit sRGB conversion without a `powf` for each texel.
pub(crate) struct SrgbTables {
    pub(crate) linear: [f32; 256],
    /// Each code over 255, for alpha.
    pub(crate) fraction: [f32; 256],
    /// The linear value at which each code gives way to the next.
    boundary: [f32; 256],
    first_code: [u8; SRGB_BUCKETS],
}

pub(crate) static SRGB: LazyLock<SrgbTables> = LazyLock::new(|| {
    let boundary: [f32; 256] = from_fn(|code| srgb_to_linear((code as f32 + 0.5) / 255.0));
    let code_at = |value: f32| boundary.partition_point(|&boundary| boundary <= value) as u8;
    SrgbTables {
        linear: from_fn(|code| srgb_to_linear(code as f32 / 255.0)),
        fraction: from_fn(|code| code as f32 / 255.0),
        boundary,
        first_code: from_fn(|bucket| code_at((bucket as f32 - 0.51) / LAST_BUCKET)),
    }
});

impl SrgbTables {
    fn encode(&self, value: f32) -> u8 {
        self.encode_within_range(if value > 0.0 { value.min(1.0) } else { 0.0 })
    }

    /// For a value from 0 to 1.
    #[inline(always)]
    pub(crate) fn encode_within_range(&self, value: f32) -> u8 {
        // Adding 2^23 leaves the nearest integer in the low bits, and costs less than a cast.
        let bucket = (value * LAST_BUCKET + 8_388_608.0).to_bits() as usize % SRGB_BUCKETS;
        let code = self.first_code[bucket];
        code.wrapping_add(u8::from(value >= self.boundary[usize::from(code)]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn srgb_encoding_gives_the_nearest_code() {
        for step in 0..=100_000 {
            let linear = f64::from(step) / 100_000.0;
            let curve = 1.055 * linear.powf(1.0 / 2.4) - 0.055;
            let exact = 255.0 * if linear <= 0.003_130_8 { linear * 12.92 } else { curve };
            assert!((f64::from(SRGB.encode(linear as f32)) - exact).abs() < 0.501, "{linear}");
        }
    }
}
