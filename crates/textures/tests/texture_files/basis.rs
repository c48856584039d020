//! Basis Universal.

use crate::basis_writers::{Colour, ETC1S, UASTC, widen, write};
use crate::writers::Ktx2;
use crate::*;
use ash::vk::{ComponentSwizzle as S, Format as F};
use bindless_textures::{ColorSpace, TextureErrorKind, TextureShape::*};

const COLOURS: [Colour; 4] = [[28, 3, 9, 30], [2, 25, 14, 4], [7, 7, 29, 16], [20, 20, 1, 9]];

fn shaped(extent: [u32; 3], channels: &'static [u32]) -> Ktx2 {
    Ktx2 { channels, ..Ktx2::new(F::UNDEFINED, extent) }
}

/// The descriptor's channels for RGBA.
fn with_alpha(model: u32) -> &'static [u32] {
    if model == ETC1S { &[0, 15] } else { &[3] }
}

/// What a shader would sample at a texel, before any sRGB decoding.
fn sampled(texture: &TextureData, texel: usize) -> [u8; 4] {
    let (format, extent) = (texture.format(), texture.extent());
    let plain =
        decode_with(&Ktx2::new(format, extent).write(&[top(texture).into()]), &plain_only());
    let size = top(&plain).len() / (extent[0] * extent[1]) as usize;
    let stored = top(&plain)[texel * size..][..size].iter().copied();
    let mut values: Vec<u8> = match plain.format() {
        F::R16_UNORM | F::R16G16_UNORM => stored.skip(1).step_by(2).collect(),
        _ => stored.collect(),
    };
    values.extend(&[0, 0, 0, 255][values.len()..]);
    std::array::from_fn(|c| match swizzle(texture)[c] {
        S::IDENTITY => values[c],
        S::ZERO => 0,
        S::ONE => 255,
        named => values[(named.as_raw() - S::R.as_raw()) as usize],
    })
}

#[test]
fn every_shape_comes_through_in_both_encodings() {
    for (extent, layers, cube, shape, images) in [
        ([7, 0, 0], 0, false, D2, [1, 1]),
        ([7, 5, 0], 0, false, D2, [1, 1]),
        ([10, 9, 0], 3, false, D2Array, [3, 3]),
        ([6, 6, 0], 0, true, Cube, [6, 6]),
        ([6, 6, 0], 2, true, CubeArray, [12, 12]),
        ([7, 5, 5], 0, false, D3, [5, 2]),
    ] {
        let (mut levels, mut expected) = (vec![vec![]; 2], vec![vec![]; 2]);
        for mip in 0..2 {
            let [width, height, _] = extent.map(|side: u32| (side >> mip).max(1) as u8);
            for image in 0..images[mip] {
                let colour = |x: u8, y: u8| [9 * x + mip as u8, 7 * y, 2 * image, 30 - image - x];
                let grid =
                    |across, down| (0..down).flat_map(move |y| (0..across).map(move |x| (x, y)));
                levels[mip]
                    .extend(grid(width.div_ceil(4), height.div_ceil(4)).map(|(x, y)| colour(x, y)));
                expected[mip]
                    .extend(grid(width, height).flat_map(|(x, y)| widen(colour(x / 4, y / 4))));
            }
        }
        let loaded_layers = if shape == D3 { 1 } else { images[0].into() };
        let sides = extent.map(|side| side.max(1));
        let expected = TextureData::new(F::R8G8B8A8_UNORM, shape, sides, loaded_layers, expected);
        let expected = expected.unwrap();
        for (model, scheme) in [(ETC1S, 1), (UASTC, 0), (UASTC, Ktx2::ZSTD), (UASTC, Ktx2::ZLIB)] {
            let file =
                Ktx2 { layers, cube, scheme, level_count: 2, ..shaped(extent, with_alpha(model)) };
            let file = write(model, &file, &levels);
            assert_eq!(decode(&file), expected, "{model}, {scheme}");

            let compressed = decode_with(&file, &device_with(&["BC7"]));
            let blocks = compressed.level(1).unwrap().len() / 16;
            assert_eq!((compressed.format(), blocks), (F::BC7_UNORM_BLOCK, levels[1].len()));
        }
    }
}

#[test]
fn each_device_gets_its_best_format_and_the_same_picture() {
    type Expect = fn([u8; 4]) -> [u8; 4];
    let (rgb, rgba): (Expect, Expect) = (|[r, g, b, _]| [r, g, b, 255], |texel| texel);
    let (grey, rg): (Expect, Expect) = (|[r, ..]| [r, r, r, 255], |[r, g, ..]| [r, g, 0, 255]);
    let ra: Expect = |[r, .., a]| [r, a, 0, 255];
    let devices: [&[&str]; 6] =
        [&["BC"], &["ASTC", "ETC2", "EAC"], &["ETC2", "EAC"], &["ASTC"], &["BC1", "BC3"], &[]];
    for (model, channels, expect, is_grey, formats) in [
        (ETC1S, &[0][..], rgb, false, "BC7 ETC2_R8G8B8 ETC2_R8G8B8 ASTC_4X4 BC1_RGB R8G8B8A8"),
        (ETC1S, &[0, 15], rgba, false, "BC7 ETC2_R8G8B8A8 ETC2_R8G8B8A8 ASTC_4X4 BC3 R8G8B8A8"),
        (ETC1S, &[3], grey, true, "BC4 EAC_R11 EAC_R11 ASTC_4X4 R8 R8"),
        (ETC1S, &[3, 4], ra, true, "BC5 EAC_R11G11 EAC_R11G11 ASTC_4X4 R8G8 R8G8"),
        (UASTC, &[0], rgb, false, "BC7 ASTC_4X4 ETC2_R8G8B8 ASTC_4X4 BC1_RGB R8G8B8A8"),
        (UASTC, &[3], rgba, false, "BC7 ASTC_4X4 ETC2_R8G8B8A8 ASTC_4X4 BC3 R8G8B8A8"),
        (UASTC, &[4], grey, true, "BC4 EAC_R11 EAC_R11 ASTC_4X4 R8 R8"),
        (UASTC, &[5], ra, true, "BC5 EAC_R11G11 EAC_R11G11 ASTC_4X4 R8G8 R8G8"),
        (UASTC, &[6], rg, false, "BC7 ASTC_4X4 ETC2_R8G8B8 ASTC_4X4 BC1_RGB R8G8"),
    ] {
        let has_alpha = expect([0, 0, 0, 1]).contains(&1);
        let colours = COLOURS.map(|[r, g, b, a]| {
            let a = if has_alpha { a } else { 31 };
            if is_grey { [r, r, r, a] } else { [r, g, b, a] }
        });
        let file = write(model, &shaped([8, 8, 0], channels), &[colours.into()]);
        for (device, format) in devices.into_iter().zip(formats.split(' ')) {
            let texture = decode_with(&file, &device_with(device));
            let loaded = format!("{:?}", texture.format());
            assert!(
                loaded.starts_with(&format!("{format}_UNORM")),
                "{model} {channels:?}: {loaded}"
            );
            for (texel, colour) in [0, 7, 56, 63].into_iter().zip(colours) {
                let (got, wanted) = (sampled(&texture, texel), expect(widen(colour)));
                let close = (0..4).all(|c| got[c].abs_diff(wanted[c]) <= 4);
                assert!(close, "{model} {channels:?} as {loaded}: {got:?} is not {wanted:?}");
            }
        }
    }
}

#[test]
fn colour_space_mips_and_shape_bear_on_the_choice() {
    let file = |extent, channels| {
        write(UASTC, &Ktx2 { srgb: true, ..shaped(extent, channels) }, &[COLOURS.into()])
    };
    let (flat, both) = (file([8, 8, 0], &[3]), device_with(&["ASTC", "BC"]));
    let format = |file: &[u8], options: &LoadOptions| decode_with(file, options).format();
    assert_eq!(format(&flat, &both), F::ASTC_4X4_SRGB_BLOCK);
    assert_eq!(
        format(&flat, &both.clone().color_space(ColorSpace::Linear)),
        F::ASTC_4X4_UNORM_BLOCK
    );
    assert_eq!(format(&flat, &no_mips()), F::R8G8B8A8_SRGB);
    let mipped = decode_with(&flat, &both.clone().generate_mips(true));
    assert_eq!((mipped.format(), mipped.mip_levels()), (F::BC7_SRGB_BLOCK, 4));
    assert_eq!(format(&file([4, 4, 4], &[3]), &both), F::BC7_SRGB_BLOCK);
    assert_eq!(format(&file([4, 4, 4], &[3]), &device_with(&["ASTC"])), F::R8G8B8A8_SRGB);
    // BC4 and BC5 cannot decode sRGB.
    assert_eq!(format(&file([8, 8, 0], &[4]), &device_with(&["BC"])), F::BC7_SRGB_BLOCK);
    assert_eq!(format(&file([8, 8, 0], &[5]), &both), F::R8G8B8A8_SRGB);
    // Falling back to plain texels is not the decoding that can be turned off.
    assert_eq!(format(&flat, &plain_only().decode_missing_formats(false)), F::R8G8B8A8_SRGB);
}

#[test]
fn a_file_s_swizzle_names_its_own_two_channels() {
    let file = Ktx2 { swizzle: Some("rrrg"), ..shaped([4, 4, 0], &[5]) };
    let file = write(UASTC, &file, &[vec![[31, 31, 31, 0]]]);
    for device in [&["BC"][..], &["ASTC"], &[]] {
        assert_eq!(sampled(&decode_with(&file, &device_with(device)), 0), [255, 255, 255, 2]);
    }
}

#[test]
fn what_is_not_transcoded_is_refused_by_name() {
    let (file, level) = (shaped([4, 4, 0], &[0]), [noise(16)]);
    assert_refused(&Ktx2 { scheme: 4, model: 168, ..file.clone() }.write(&level), "(UASTC HDR)");
    assert_refused(&Ktx2 { scheme: 5, model: 169, ..file.clone() }.write(&level), "(XUASTC)");
    assert_refused(&Ktx2 { model: ETC1S, ..file.clone() }.write(&level), "not in BasisLZ");

    let mut video = write(ETC1S, &file, &[vec![COLOURS[0]]]);
    let first_record = usize::from(video[64]) + 20;
    video[first_record] = 2;
    assert_refused(&video, "(ETC1S video)");
}

#[test]
fn the_byte_limit_is_that_of_the_transcoded_texture() {
    let file = write(ETC1S, &shaped([8, 8, 0], &[0]), &[COLOURS.into()]);
    assert_eq!(decode_with(&file, &device_with(&["BC"]).max_bytes(64)).byte_size(), 64);
    let error = TextureData::decode("a", &file, &plain_only().max_bytes(255)).unwrap_err();
    assert!(matches!(error.kind, TextureErrorKind::TooLarge { bytes: 256, .. }), "{error}");
}
