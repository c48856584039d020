//! PNG, JPEG and HDR.

use crate::writers::{hdr, jpeg, png};
use crate::*;
use ash::vk::{ComponentSwizzle as S, Format};
use bindless_textures::ColorSpace;
use jpeg_encoder::ColorType;

#[test]
fn every_shallow_png_type_keeps_its_exact_values() {
    let palette: &[(&[u8; 4], &[u8])] = &[(b"PLTE", &[1, 2, 3, 4, 5, 6]), (b"tRNS", &[9])];
    let check = |depth, colour, extra, row: &[u8], expected: [u8; 8]| {
        let texture = decode(&png([2, 1], [depth, colour, 0], extra, &[&[0], row].concat()));
        assert_eq!(texture.format(), Format::R8G8B8A8_SRGB);
        assert_eq!(swizzle(&texture), [S::IDENTITY; 4]);
        assert_eq!(top(&texture), expected, "depth {depth}, colour type {colour}");
    };
    check(1, 0, &[], &[0b0100_0000], [0, 0, 0, 255, 255, 255, 255, 255]);
    check(2, 0, &[], &[0b0110_0000], [85, 85, 85, 255, 170, 170, 170, 255]);
    check(4, 0, &[(b"tRNS", &[0, 3])], &[0x3e], [51, 51, 51, 0, 238, 238, 238, 255]);
    check(8, 4, &[], &[7, 100, 9, 0], [7, 7, 7, 100, 9, 9, 9, 0]);
    check(8, 2, &[], &[1, 2, 3, 4, 5, 6], [1, 2, 3, 255, 4, 5, 6, 255]);
    check(8, 2, &[(b"tRNS", &[0, 4, 0, 5, 0, 6])], &[1, 2, 3, 4, 5, 6], [1, 2, 3, 255, 4, 5, 6, 0]);
    check(8, 6, &[], &[1, 2, 3, 0, 5, 6, 7, 8], [1, 2, 3, 0, 5, 6, 7, 8]);
    for (depth, row) in [(1, &[0x80][..]), (2, &[0x40]), (4, &[0x10]), (8, &[1, 0])] {
        check(depth, 3, palette, row, [4, 5, 6, 255, 1, 2, 3, 9]);
    }
}

#[test]
fn all_greys_survive_in_both_colour_spaces() {
    let greys: Vec<u8> = (0..=255).collect();
    let file = png([256, 1], [8, 0, 0], &[], &[&[0], &greys[..]].concat());
    assert_eq!(top(&decode(&file)), Vec::from_iter(greys.iter().flat_map(|&g| [g, g, g, 255])));

    let linear = decode_with(&file, &no_mips().color_space(ColorSpace::Linear));
    assert_eq!((linear.format(), top(&linear)), (Format::R8_UNORM, &greys[..]));
    assert_eq!(swizzle(&linear), [S::R, S::R, S::R, S::ONE]);
}

#[test]
fn an_interlaced_png_is_put_back_in_order() {
    // Adam7 passes 1, 4, 5, 6 (two rows) and 7 of a 3x3 image numbered 1 to 9.
    let passes = [0, 1, 0, 3, 0, 7, 9, 0, 2, 0, 8, 0, 4, 5, 6];
    let texture = decode(&png([3, 3], [8, 0, 1], &[], &passes));
    assert!(top(&texture).iter().step_by(4).copied().eq(1..=9));
}

#[test]
fn a_png_with_gamma_one_is_linear_unless_overridden() {
    let file = png([1, 1], [8, 2, 0], &[(b"gAMA", &100_000u32.to_be_bytes())], &[0, 1, 2, 3]);
    assert_eq!(decode(&file).format(), Format::R8G8B8A8_UNORM);
    let forced = decode_with(&file, &no_mips().color_space(ColorSpace::Srgb));
    assert_eq!((forced.format(), top(&forced)), (Format::R8G8B8A8_SRGB, &[1, 2, 3, 255][..]));
}

#[test]
fn a_deep_png_keeps_its_precision() {
    let data = decode(&png([1, 1], [16, 2, 0], &[], &[0, 0x12, 0x34, 0, 1, 0xff, 0xfe]));
    assert_eq!((data.format(), data.source_is_srgb()), (Format::R16G16B16A16_UNORM, false));
    assert_eq!(top(&data), shorts(&[0x1234, 1, 0xfffe, 0xffff]));

    let colour =
        decode(&png([2, 1], [16, 4, 0], &[(b"sRGB", &[0])], &[0, 128, 0, 128, 0, 0, 1, 255, 255]));
    assert_eq!((colour.format(), colour.source_is_srgb()), (Format::R32G32B32A32_SFLOAT, true));
    let (middle, darkest) = (0.214_048, 1.181_04e-6);
    let expected = [middle, middle, middle, 0.500_008, darkest, darkest, darkest, 1.0];
    assert_eq!(top(&colour).len(), 32);
    for (value, expected) in floats(top(&colour)).into_iter().zip(expected) {
        assert!((value / expected - 1.0).abs() < 1e-5, "{value} is not {expected}");
    }
}

#[test]
fn jpegs_of_odd_size_come_back_close() {
    for (width, height) in [(1, 1), (19, 11)] {
        let ramp = (0..height).flat_map(|y| (0..width).map(move |x| [40 + 3 * x, 200 - 4 * y, 90]));
        let rgb: Vec<[u8; 3]> = ramp.collect();
        let grey: Vec<_> = rgb.iter().map(|texel| [texel[0]; 3]).collect();
        let cmyk: Vec<_> = rgb.iter().flat_map(|&[r, g, b]| [!r, !g, !b, 0]).collect();
        for (colour, progressive, input, expected) in [
            (ColorType::Rgb, false, rgb.concat(), &rgb),
            (ColorType::Rgb, true, rgb.concat(), &rgb),
            (ColorType::Luma, false, grey.iter().map(|texel| texel[0]).collect(), &grey),
            (ColorType::Cmyk, false, cmyk.clone(), &rgb),
            (ColorType::CmykAsYcck, false, cmyk, &rgb),
        ] {
            let texture = decode(&jpeg([width.into(), height.into()], colour, progressive, &input));
            assert_eq!(texture.format(), Format::R8G8B8A8_SRGB);
            assert_eq!(texture.extent(), [width.into(), height.into(), 1]);
            for (texel, expected) in top(&texture).chunks(4).zip(expected) {
                let close = (0..3).all(|c| texel[c].abs_diff(expected[c]) <= 6);
                assert!(close && texel[3] == 255, "{colour:?}: {texel:?} is not {expected:?}");
            }
        }
    }
}

#[test]
fn hdr_keeps_its_whole_range_in_every_orientation() {
    let rows = [128, 64, 0, 129, 128, 0, 0, 169, 9, 9, 9, 0, 128, 0, 0, 89];
    let (sun, dim) = (2f32.powi(40), 2f32.powi(-40));
    assert_eq!(floats(top(&decode(&hdr("-Y 2 +X 2", &rows))))[..4], [1.0, 0.5, 0.0, 1.0]);
    for (resolution, reds) in [
        ("-Y 2 +X 2", [1.0, sun, 0.0, dim]),
        ("+Y 2 +X 2", [0.0, dim, 1.0, sun]),
        ("-Y 2 -X 2", [sun, 1.0, dim, 0.0]),
        ("+Y 2 -X 2", [dim, 0.0, sun, 1.0]),
    ] {
        let texels = floats(top(&decode(&hdr(resolution, &rows))));
        assert!(texels.into_iter().step_by(4).eq(reds), "{resolution}");
    }
}

#[test]
fn hdr_runs_expand_in_both_codings() {
    let new = [2, 2, 0, 8, 2, 1, 2, 134, 3, 136, 4, 136, 5, 136, 136];
    let old = [1, 4, 5, 136, 2, 4, 5, 136, 3, 4, 5, 136, 1, 1, 1, 5];
    let row = [1.0, 2.0, 3.0, 3.0, 3.0, 3.0, 3.0, 3.0].map(|red| [red, 4.0, 5.0, 1.0]).concat();
    let texture = decode(&hdr("-Y 2 +X 8", &[&new[..], &old].concat()));
    assert_eq!(floats(top(&texture)), row.repeat(2));
}
