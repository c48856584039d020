//! KTX2, through the `ktx2` and `ruzstd` crates.

use super::{Header, Opened, array, corrupt, slice, unsupported};
use crate::texture_data::data::{IDENTITY, Swizzle};
use crate::texture_data::error::{Result, TextureErrorKind};
use crate::texture_data::format;
use crate::texture_data::layout::{Layout, TextureShape};
use ash::vk::{self, ComponentSwizzle};
use ktx2::{KeyValueDataIterator, LevelIndex, SupercompressionScheme as Scheme};
use ruzstd::decoding::StreamingDecoder;
use std::io::Read;

/// Where the colour model and the transfer function lie in the data format descriptor.
const MODEL_OFFSET: usize = 12;
const TRANSFER_OFFSET: usize = 14;
const MODEL_ETC1S: u8 = 163;
const MODELS_UASTC: std::ops::RangeInclusive<u8> = 166..=168;
const TRANSFER_SRGB: u8 = 2;

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    let file = ktx2::Header::from_bytes(&array(bytes, 0)?).map_err(corrupt)?;
    let index = file.index;
    let descriptor = slice(bytes, index.dfd_byte_offset.into(), index.dfd_byte_length.into())?;
    let model = descriptor.get(MODEL_OFFSET).copied().unwrap_or(0);
    let format = match (file.format, file.supercompression_scheme) {
        (_, Some(Scheme::BasisLZ)) => return Err(TextureErrorKind::Basis("ETC1S")),
        (None, _) if model == MODEL_ETC1S => return Err(TextureErrorKind::Basis("ETC1S")),
        (None, _) if MODELS_UASTC.contains(&model) => return Err(TextureErrorKind::Basis("UASTC")),
        (format, None | Some(Scheme::Zstandard)) => {
            vk::Format::from_raw(format.map_or(0, |format| format.value() as i32))
        }
        (_, Some(other)) => return Err(unsupported(format!("{other:?} supercompression"))),
    };
    let shape = match (file.face_count, file.pixel_depth, file.layer_count) {
        (1, 0, 0) => TextureShape::D2,
        (1, 0, _) | (1, 1, 2..) => TextureShape::D2Array,
        (1, _, 0 | 1) => TextureShape::D3,
        (1, ..) => return Err(unsupported("an array of 3D textures")),
        (6, _, 0) => TextureShape::Cube,
        (6, ..) => TextureShape::CubeArray,
        (faces, ..) => return Err(corrupt(format_args!("it has {faces} faces, not 1 or 6"))),
    };
    let layout = Layout {
        format,
        shape,
        extent: [file.pixel_width, file.pixel_height.max(1), file.pixel_depth.max(1)],
        layers: file.layer_count.max(1).saturating_mul(file.face_count),
        levels: file.level_count.max(1),
    };
    let srgb = format::is_srgb(format) || descriptor.get(TRANSFER_OFFSET) == Some(&TRANSFER_SRGB);
    let swizzle =
        swizzle(slice(bytes, index.kvd_byte_offset.into(), index.kvd_byte_length.into())?);

    let packed = file.supercompression_scheme.is_some();
    let read_levels = Box::new(move || {
        let stored = (0..layout.levels).map(|mip| locate(bytes, &layout, mip, packed));
        let stored: Vec<_> = stored.collect::<Result<_>>()?;
        let read = |(mip, level): (u32, &[u8])| {
            if packed { unpack(level, layout.level_bytes(mip)) } else { Ok(level.to_vec()) }
        };
        (0..).zip(stored).map(read).collect()
    });
    Ok(Opened { header: Header { layout, srgb, swizzle }, read_levels })
}

fn swizzle(key_values: &[u8]) -> Swizzle {
    let found = KeyValueDataIterator::new(key_values).find(|(key, _)| *key == "KTXswizzle");
    let Some(letters) = found.and_then(|(_, value)| value.first_chunk::<4>()) else {
        return IDENTITY;
    };
    letters.map(|letter| match letter {
        b'r' => ComponentSwizzle::R,
        b'g' => ComponentSwizzle::G,
        b'b' => ComponentSwizzle::B,
        b'a' => ComponentSwizzle::A,
        b'0' => ComponentSwizzle::ZERO,
        b'1' => ComponentSwizzle::ONE,
        _ => ComponentSwizzle::IDENTITY,
    })
}

fn locate<'a>(bytes: &'a [u8], layout: &Layout, mip: u32, packed: bool) -> Result<&'a [u8]> {
    let offset = ktx2::Header::LENGTH + mip as usize * LevelIndex::LENGTH;
    let level = LevelIndex::from_bytes(&array(bytes, offset as u64)?);
    let claimed = if packed { level.uncompressed_byte_length } else { level.byte_length };
    let needed = layout.level_bytes(mip);
    if claimed != needed {
        return Err(corrupt(format_args!("level {mip} has {claimed} bytes, not {needed}")));
    }
    slice(bytes, level.byte_offset, level.byte_length)
}

/// Memory grows with what the stream really holds, and stops just past what the level needs.
fn unpack(mut packed: &[u8], needed: u64) -> Result<Vec<u8>> {
    let damaged =
        |cause: &dyn std::fmt::Display| corrupt(format_args!("in its Zstandard data: {cause}"));
    let mut level = Vec::new();
    while (level.len() as u64) < needed && !packed.is_empty() {
        let mut frame = StreamingDecoder::new(&mut packed).map_err(|error| damaged(&error))?;
        let room = needed + 1 - level.len() as u64;
        (&mut frame).take(room).read_to_end(&mut level).map_err(|error| damaged(&error))?;
        let stored = frame.decoder.get_checksum_from_data();
        if stored.is_some() && stored != frame.decoder.get_calculated_checksum() {
            return Err(damaged(&"the checksum is wrong"));
        }
    }
    if level.len() as u64 != needed {
        return Err(damaged(&"a level is not the size that the header gives"));
    }
    level.shrink_to_fit();
    Ok(level)
}
