//! JPEG, through `zune-jpeg`. Like glTF, this ignores the Exif orientation.

use super::opened::{GREY, Header, Opened, array, corrupt, require_length, unsupported};
use crate::data::IDENTITY;
use crate::error::{Result, TextureErrorKind};
use crate::layout::Layout;
use ash::vk::Format as F;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

const END_OF_IMAGE: u8 = 0xd9;

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    let is_frame = |marker| matches!(marker, 0xc0..=0xcf) && !matches!(marker, 0xc4 | 0xc8 | 0xcc);
    let (marker, at) = find_marker(bytes, is_frame)?;
    let [_, _, precision, h1, h0, w1, w0, components] = array(bytes, at)?;
    if marker > 0xc2 || precision != 8 {
        return Err(unsupported("lossless, arithmetic or 12-bit JPEG coding"));
    }
    let [width, height] = [[w1, w0], [h1, h0]].map(|side| u32::from(u16::from_be_bytes(side)));
    let (format, swizzle, output) = match components {
        1 => (F::R8_UNORM, GREY, ColorSpace::Luma),
        _ => (F::R8G8B8_UNORM, IDENTITY, ColorSpace::RGB),
    };
    let layout = Layout::single(format, width, height);

    let read_levels = move || {
        // Each 8x8 block takes at least one bit.
        require_length(bytes, u64::from(width) * u64::from(height) / 512)?;
        find_marker(bytes, |marker| marker == END_OF_IMAGE)?;
        // Unless strict, the decoder paints over damage with grey.
        let options = DecoderOptions::default()
            .set_strict_mode(true)
            .set_max_width(width as usize)
            .set_max_height(height as usize)
            .jpeg_set_out_colorspace(output);
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        Ok(vec![decoder.decode().map_err(corrupt)?])
    };
    Ok(Opened::new(Header { layout, srgb: true, swizzle }, read_levels))
}

/// The first wanted marker and the offset after it. Segments are skipped: they may hold thumbnails.
fn find_marker(bytes: &[u8], wanted: impl Fn(u8) -> bool) -> Result<(u8, u64)> {
    let mut at = 2;
    loop {
        let skipped = bytes.get(at..).and_then(|rest| rest.iter().position(|&byte| byte == 0xff));
        at += skipped.ok_or(TextureErrorKind::Truncated)? + 1;
        match array(bytes, at as u64)? {
            [marker] if wanted(marker) => return Ok((marker, at as u64 + 1)),
            [END_OF_IMAGE] => return Err(corrupt("it has no image")),
            // Stuffing, restarts and padding have no length.
            [0 | 1 | 0xd0..=0xd8 | 0xff] => {}
            _ => at += 1 + usize::from(u16::from_be_bytes(array(bytes, at as u64 + 1)?)),
        }
    }
}
