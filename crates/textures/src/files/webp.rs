//! WebP, through `image-webp`. Of an animation, the first frame is read.

use super::opened::{Header, Opened, array, corrupt, slice};
use crate::error::{Result, TextureErrorKind};
use crate::layout::Layout;
use ash::vk::Format as F;
use image_webp::WebPDecoder;
use std::io::Cursor;

const FIRST_CHUNK: usize = 12;

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    let length = 8 + u64::from(u32::from_le_bytes(array(bytes, 4)?));
    let mut decoder = WebPDecoder::new(Cursor::new(bytes)).map_err(|error| {
        if (bytes.len() as u64) < length { TextureErrorKind::Truncated } else { corrupt(error) }
    })?;
    let (width, height) = decoder.dimensions();
    let format = if decoder.has_alpha() { F::R8G8B8A8_UNORM } else { F::R8G8B8_UNORM };
    let layout = Layout::single(format, width, height);
    Ok(Opened::new(Header::new(layout, true), move || {
        check_frames(slice(bytes, 0, length)?, [width, height])?;
        let mut level = vec![0; layout.level_bytes(0) as usize];
        decoder.read_image(&mut level).map_err(corrupt)?;
        Ok(vec![level])
    }))
}

/// The kind and the content of each chunk. The last may be cut short.
fn chunks(mut rest: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let kind = rest.split_off(..4)?;
        let length = u32::from_le_bytes(*rest.split_off(..4)?.first_chunk()?) as usize;
        let content = rest.split_off(..length.min(rest.len()))?;
        rest = rest.get(length % 2..).unwrap_or_default();
        Some((kind, content))
    })
}

/// A lossy frame states its size again. The crate decodes it before it compares the two, if it does.
fn check_frames(bytes: &[u8], canvas: [u32; 2]) -> Result<()> {
    let check = |frame: &[u8], size: [u32; 2]| {
        let stated = frame.get(6..10).map(|sides| {
            [0, 2].map(|at| u32::from(u16::from_le_bytes([sides[at], sides[at + 1]]) & 0x3fff))
        });
        if stated == Some(size) {
            Ok(())
        } else {
            Err(corrupt("a frame is not the size given for it"))
        }
    };
    for (kind, content) in chunks(bytes.get(FIRST_CHUNK..).unwrap_or_default()) {
        if kind == b"VP8 " {
            check(content, canvas)?;
        } else if kind == b"ANMF" {
            let (header, rest) = content
                .split_first_chunk::<16>()
                .ok_or_else(|| corrupt("a frame has no header"))?;
            let size = [6, 9]
                .map(|at| 1 + u32::from_le_bytes([header[at], header[at + 1], header[at + 2], 0]));
            let mut parts = chunks(rest);
            match parts.next() {
                Some((b"VP8 ", frame)) => check(frame, size)?,
                Some((b"ALPH", _)) => check(parts.next().unwrap_or_default().1, size)?,
                _ => {}
            }
        }
    }
    Ok(())
}
