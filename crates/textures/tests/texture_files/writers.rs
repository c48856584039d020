//! Small writers for each file format.

use crate::{shorts, words};
use ash::vk::Format;
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

/// A PNG from scanlines that each start with their filter byte, in one stored deflate block.
pub(crate) fn png(
    [width, height]: [u32; 2],
    [depth, colour, interlace]: [u8; 3],
    extra: &[(&[u8; 4], &[u8])],
    scanlines: &[u8],
) -> Vec<u8> {
    let header =
        [&width.to_be_bytes()[..], &height.to_be_bytes(), &[depth, colour, 0, 0, interlace]];
    let (low, high) = scanlines.iter().fold((1, 0), |(low, high), &byte| {
        let low = (low + u32::from(byte)) % 65521;
        (low, (high + low) % 65521)
    });
    let length = scanlines.len() as u16;
    let adler = (high << 16 | low).to_be_bytes();
    let zlib =
        [&[0x78, 1, 1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), scanlines, &adler];
    let (header, zlib) = (header.concat(), zlib.concat());

    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (kind, data) in
        [&[(b"IHDR", &header[..])], extra, &[(b"IDAT", &zlib), (b"IEND", &[])]].concat()
    {
        let body = [kind, data].concat();
        let crc = body.iter().fold(u32::MAX, |crc, &byte| {
            (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ (0xedb8_8320 * (crc & 1)))
        });
        file.extend(
            [&(data.len() as u32).to_be_bytes()[..], &body, &(!crc).to_be_bytes()].concat(),
        );
    }
    file
}

pub(crate) fn jpeg(
    size: [u16; 2],
    colour: jpeg_encoder::ColorType,
    progressive: bool,
    texels: &[u8],
) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut file, if progressive { 89 } else { 95 });
    encoder.set_progressive(progressive);
    encoder.encode(texels, size[0], size[1], colour).unwrap();
    file
}

/// A lossless WebP, of RGB or RGBA texels.
pub(crate) fn webp([width, height]: [u32; 2], texels: &[u8]) -> Vec<u8> {
    use image_webp::{ColorType, WebPEncoder};
    let has_alpha = texels.len() == (width * height * 4) as usize;
    let (mut file, colour) =
        (Vec::new(), if has_alpha { ColorType::Rgba8 } else { ColorType::Rgb8 });
    WebPEncoder::new(&mut file).encode(texels, width, height, colour).unwrap();
    file
}

/// A lossy WebP with raw alpha. Its frame is all zeros, which predict a flat grey.
pub(crate) fn lossy_webp(
    canvas: [u32; 2],
    frame: [u16; 2],
    alpha: &[u8],
    animated: bool,
) -> Vec<u8> {
    let chunk = |kind: &[u8; 4], data: &[u8]| {
        [kind, &words(&[data.len() as u32])[..], data, &[0][..data.len() % 2]].concat()
    };
    let [width, height] = canvas.map(|side| (side - 1).to_le_bytes());
    let key_frame = [&[0x10, 4, 0, 0x9d, 1, 0x2a][..], &shorts(&frame), &[0; 48]];
    let size = [&width[..3], &height[..3]].concat();
    let mut image =
        [chunk(b"ALPH", &[&[0], alpha].concat()), chunk(b"VP8 ", &key_frame.concat())].concat();
    if animated {
        let frame = [&[0; 6][..], &size, &[9, 0, 0, 2], &image].concat();
        image = [chunk(b"ANIM", &[0; 6]), chunk(b"ANMF", &frame)].concat();
    }
    let header = chunk(b"VP8X", &[&[0x10 | u8::from(animated) << 1, 0, 0, 0][..], &size].concat());
    chunk(b"RIFF", &[&b"WEBP"[..], &header, &image].concat())
}

/// A TGA with an identifier, and a 24-bit colour map whose first index is 5.
pub(crate) fn tga(
    size: [u16; 2],
    [kind, bits, flags]: [u8; 3],
    map: &[u8],
    data: &[u8],
) -> Vec<u8> {
    let start = [2, u8::from(!map.is_empty()), kind, 5, 0, map.len() as u8 / 3, 0, 24, 0, 0, 0, 0];
    [&start[..], &shorts(&size), &[bits, flags], b"id", map, data].concat()
}

pub(crate) fn hdr(resolution: &str, rows: &[u8]) -> Vec<u8> {
    [format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n{resolution}\n").as_bytes(), rows].concat()
}

#[derive(Clone, Default)]
pub(crate) struct Ktx2 {
    pub(crate) format: Format,
    pub(crate) extent: [u32; 3],
    pub(crate) layers: u32,
    pub(crate) cube: bool,
    pub(crate) level_count: u32,
    pub(crate) scheme: u32,
    pub(crate) model: u32,
    pub(crate) srgb: bool,
    /// The channel of each sample in the descriptor.
    pub(crate) channels: &'static [u32],
    /// Supercompression's global data.
    pub(crate) global: Vec<u8>,
    pub(crate) swizzle: Option<&'static str>,
}

impl Ktx2 {
    pub(crate) const ZSTD: u32 = 2;
    pub(crate) const ZLIB: u32 = 3;

    pub(crate) fn new(format: Format, extent: [u32; 3]) -> Self {
        Self { format, extent, ..Self::default() }
    }

    pub(crate) fn write(&self, levels: &[Vec<u8>]) -> Vec<u8> {
        let length = 28 + 16 * self.channels.len() as u32;
        let colour = self.model | if self.srgb { 2 } else { 1 } << 16;
        let mut descriptor = words(&[length, 0, (length - 4) << 16 | 2, colour, 0, 0, 0]);
        descriptor.extend(self.channels.iter().flat_map(|id| words(&[id << 24, 0, 0, 0])));
        let keys = self.swizzle.map_or(Vec::new(), |swizzle| {
            [&words(&[16]), format!("KTXswizzle\0{swizzle}\0").as_bytes()].concat()
        });
        let descriptor_at = 80 + 24 * levels.len() as u32;
        let [width, height, depth] = self.extent;
        let mut file = b"\xabKTX 20\xbb\r\n\x1a\n".to_vec();
        file.extend(words(&[self.format.as_raw() as u32, 1, width, height, depth, self.layers]));
        file.extend(words(&[if self.cube { 6 } else { 1 }, self.level_count, self.scheme]));
        let (keys_at, keys_length) = (descriptor_at + length, keys.len() as u32);
        file.extend(words(&[descriptor_at, length, keys_at, keys_length]));
        file.extend(words(&[keys_at + keys_length, 0, self.global.len() as u32, 0]));

        // The smallest level comes first in the file, and last in the index.
        let (mut index, mut data) = (Vec::new(), [descriptor, keys, self.global.clone()].concat());
        for level in levels.iter().rev() {
            let stored = match self.scheme {
                Self::ZSTD => compress_to_vec(&level[..], CompressionLevel::Fastest),
                Self::ZLIB => miniz_oxide::deflate::compress_to_vec_zlib(level, 1),
                _ => level.clone(),
            };
            let at = descriptor_at + data.len() as u32;
            index.insert(0, words(&[at, 0, stored.len() as u32, 0, level.len() as u32, 0]));
            data.extend(stored);
        }
        [file, index.concat(), data].concat()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Dds {
    pub(crate) extent: [u32; 3],
    pub(crate) levels: u32,
    pub(crate) pitch: u32,
    pub(crate) caps2: u32,
    /// Flags, FourCC, bits, and the four masks.
    pub(crate) pixels: [u32; 7],
    /// Format, dimension, flags and array size.
    pub(crate) dx10: Option<[u32; 4]>,
}

impl Dds {
    pub(crate) fn four_cc(code: &[u8; 4], extent: [u32; 3]) -> Self {
        Self { extent, pixels: [4, u32::from_le_bytes(*code), 0, 0, 0, 0, 0], ..Self::default() }
    }

    pub(crate) fn masks(flags: u32, bits: u32, [r, g, b, a]: [u32; 4], extent: [u32; 3]) -> Self {
        Self { extent, pixels: [flags, 0, bits, r, g, b, a], ..Self::default() }
    }

    pub(crate) fn dx10(header: [u32; 4], extent: [u32; 3]) -> Self {
        Self { dx10: Some(header), ..Self::four_cc(b"DX10", extent) }
    }

    pub(crate) fn write(&self, data: &[u8]) -> Vec<u8> {
        let [width, height, depth] = self.extent;
        let mut header = vec![124, 0x100f, height, width, self.pitch, depth, self.levels];
        header.extend([0; 11].into_iter().chain([32]).chain(self.pixels));
        header.extend([0x1000, self.caps2, 0, 0, 0]);
        header.extend(self.dx10.into_iter().flat_map(|dx10| dx10.into_iter().chain([0])));
        [b"DDS ", &words(&header)[..], data].concat()
    }
}
