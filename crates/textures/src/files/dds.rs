//! DDS, with legacy and DX10 headers.
//!
//! `ddsfile` reads the DX10 header. It drops the masks and flags of luminance and bump formats from
//! the legacy one, so that is read here.

use super::dds_formats::{self, Encoding, PixelFormat};
use super::opened::{Header, Opened, array, corrupt, require_length, slice, unsupported};
use crate::convert::recode;
use crate::error::Result;
use crate::layout::{Layout, TextureShape};
use crate::texel::Codec;
use ddsfile::{Caps2, D3D10ResourceDimension, Header10, HeaderFlags, MiscFlag};

const LEGACY_END: u64 = 128;
const DX10_LENGTH: u64 = 20;
const ALL_FACES: u32 = 0xfc00;

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    let legacy: [u8; LEGACY_END as usize] = array(bytes, 0)?;
    let word = |offset: usize| u32::from_le_bytes(legacy.as_chunks().0[offset / 4]);
    let [size, flags, height, width, pitch, depth, levels] = [4, 8, 12, 16, 20, 24, 28].map(word);
    let mut flaws = Vec::new();
    for (part, stated, real) in [("header", size, 124), ("pixel format", word(76), 32)] {
        if stated != real {
            flaws.push(format!("its {part} gives its own size as {stated}, not {real}"));
        }
    }
    let pixels = PixelFormat {
        flags: word(80),
        four_cc: word(84).to_le_bytes(),
        bits: word(88),
        masks: [92, 96, 100, 104].map(word),
    };
    let caps = Caps2::from_bits_retain(word(112));
    let (mut is_cube, mut is_volume) =
        (caps.contains(Caps2::CUBEMAP), caps.contains(Caps2::VOLUME));
    let (mut start, mut count) = (LEGACY_END, 1);
    let encoding = if pixels.is_dx10() {
        let dx10 = Header10::read(slice(bytes, start, DX10_LENGTH)?).map_err(corrupt)?;
        (start, count) = (start + DX10_LENGTH, dx10.array_size.max(1));
        is_cube = dx10.misc_flag.contains(MiscFlag::TEXTURECUBE);
        is_volume = dx10.resource_dimension == D3D10ResourceDimension::Texture3D;
        dds_formats::from_dxgi(dx10.dxgi_format)?
    } else if is_cube && caps.bits() & ALL_FACES != ALL_FACES {
        return Err(unsupported("a cube map with faces missing"));
    } else {
        dds_formats::from_legacy(&pixels)?
    };
    let shape = match (is_volume, is_cube, count) {
        (true, ..) => TextureShape::D3,
        (_, true, 1) => TextureShape::Cube,
        (_, true, _) => TextureShape::CubeArray,
        (.., 1) => TextureShape::D2,
        _ => TextureShape::D2Array,
    };
    let mut layout = Layout {
        format: encoding.format,
        shape,
        extent: [width, height, if is_volume { depth } else { 1 }],
        layers: count.saturating_mul(if is_cube { 6 } else { 1 }),
        // Writers often leave out the flag that goes with this count.
        levels: levels.max(1),
    };
    let pitch = (flags & HeaderFlags::PITCH.bits() != 0).then_some(pitch);
    let (counted, possible) = (layout.levels, layout.full_chain().max(1));
    if counted > possible {
        flaws.push(format!("its header counts {counted} levels, where {possible} are possible"));
        layout.levels = possible;
    }
    let surplus = counted - layout.levels;
    let read = move || read_levels(&bytes[start as usize..], &layout, surplus, encoding, pitch);
    let header = Header { layout, srgb: encoding.srgb, swizzle: encoding.swizzle };
    Ok(Opened { flaws, ..Opened::new(header, read) })
}

/// How one level of one layer lies in the file.
struct Surface {
    rows: u64,
    row_bytes: u64,
    pitch: u64,
}

fn surfaces(layout: &Layout, encoding: Encoding, alignment: u64) -> Vec<Surface> {
    let surface = |mip| {
        let [width, height, depth] = layout.level_extent(mip).map(u64::from);
        let Some(codec) = encoding.masked else {
            let row_bytes = layout.level_bytes(mip) / u64::from(layout.layers);
            return Surface { rows: 1, row_bytes, pitch: row_bytes };
        };
        let row_bytes = width * codec.bytes() as u64;
        Surface { rows: height * depth, row_bytes, pitch: row_bytes.next_multiple_of(alignment) }
    };
    (0..layout.levels).map(surface).collect()
}

/// The file holds each layer's whole chain in turn; this regroups it by level.
fn read_levels(
    mut data: &[u8],
    layout: &Layout,
    surplus_levels: u32,
    encoding: Encoding,
    pitch: Option<u32>,
) -> Result<Vec<Vec<u8>>> {
    let length = |chain: &[Surface]| {
        let bytes = chain.iter().map(|surface| surface.rows.saturating_mul(surface.pitch));
        bytes.fold(0, u64::saturating_add).saturating_mul(layout.layers.into())
    };
    // Some old writers pad rows to four bytes. Others only claim to.
    let (tight, padded) = (surfaces(layout, encoding, 1), surfaces(layout, encoding, 4));
    let is_padded =
        pitch.map(u64::from) == Some(padded[0].pitch) && data.len() as u64 >= length(&padded);
    let chain = if is_padded { padded } else { tight };
    require_length(data, length(&chain))?;
    // Some writers store the impossible levels, as more single texels. Others only count them.
    let surplus = chain.last().map_or(0, |last| last.pitch) * u64::from(surplus_levels);
    let spare = (data.len() as u64 - length(&chain)) / u64::from(layout.layers);
    let surplus = if spare >= surplus { surplus as usize } else { 0 };

    let capacity = |surface: &Surface| surface.rows * surface.row_bytes * u64::from(layout.layers);
    let mut levels: Vec<_> =
        chain.iter().map(|surface| Vec::with_capacity(capacity(surface) as usize)).collect();
    for _ in 0..layout.layers {
        for (surface, level) in chain.iter().zip(&mut levels) {
            for _ in 0..surface.rows {
                level.extend_from_slice(&data[..surface.row_bytes as usize]);
                data = &data[surface.pitch as usize..];
            }
        }
        data = &data[surplus..];
    }
    if let (Some(from), Some(to)) = (encoding.masked, Codec::of(layout.format)) {
        levels.iter_mut().for_each(|level| *level = recode(level, from, to, |texel| texel));
    }
    Ok(levels)
}
