//! WebP, through `image-webp`. Of an animation, the first frame is read.

use super::opened::{Header, Opened, array, corrupt, slice};
use crate::error::{Result, TextureErrorKind};
use crate::layout::Layout;
use ash::vk::Format as F;
use image_webp::WebPDecoder;
use std::io::Cursor;

const FIRST_CHUNK: u64 = 12;

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    let length = 8 + u64::from(u32::from_le_bytes(array(bytes, 4)?));
    let mut decoder = WebPDecoder::new(Cursor::new(bytes)).map_err(|error| {
        if (bytes.len() as u64) < length { TextureErrorKind::Truncated } else { corrupt(error) }
    })?;
    let (width, height) = decoder.dimensions();
    let format = if decoder.has_alpha() { F::R8G8B8A8_UNORM } else { F::R8G8B8_UNORM };
    let layout = Layout::single(format, width, height);
    Ok(Opened::new(Header::new(layout, true), move || {
        require_frames_within(slice(bytes, 0, length)?, [width, height])?;
        let mut level = vec![0; layout.level_bytes(0) as usize];
        decoder.read_image(&mut level).map_err(corrupt)?;
        Ok(vec![level])
    }))
}

/// A lossy frame has a size of its own, which the crate compares only after decoding it.
fn require_frames_within(bytes: &[u8], canvas: [u32; 2]) -> Result<()> {
    let mut offset = FIRST_CHUNK;
    let mut after_alpha = false;
    while let Ok([a, b, c, d, length @ ..]) = array::<8>(bytes, offset) {
        let kind = &[a, b, c, d];
        // In an animation, the crate takes whatever follows alpha for a lossy frame.
        if kind == b"VP8 " || after_alpha {
            let [w0, w1, h0, h1] = array(bytes, offset + 14)?;
            let frame = [[w0, w1], [h0, h1]].map(|side| u16::from_le_bytes(side) & 0x3fff);
            if frame.into_iter().zip(canvas).any(|(side, most)| u32::from(side) > most) {
                return Err(corrupt("a frame is larger than its canvas"));
            }
        }
        after_alpha = kind == b"ALPH";
        // An animation's frame holds further chunks, after 16 bytes of its own.
        let length = if kind == b"ANMF" { 16 } else { u32::from_le_bytes(length) };
        offset += 8 + u64::from(length).next_multiple_of(2);
    }
    Ok(())
}
