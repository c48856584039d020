//! WebP and TGA.

use crate::writers::{lossy_webp, tga, webp};
use crate::*;
use ash::vk::Format as F;
use bindless_textures::TextureErrorKind;

fn decode_tga(file: &[u8]) -> Vec<u8> {
    let texture = TextureData::decode("wall.TGA", file, &no_mips()).unwrap();
    assert_eq!(texture.format(), F::R8G8B8A8_SRGB);
    top(&texture).into()
}

#[test]
fn lossless_webp_keeps_its_exact_values() {
    let rgba = noise(5 * 3 * 4);
    let expected = TextureData::new_2d(F::R8G8B8A8_SRGB, 5, 3, rgba.clone()).unwrap();
    assert_eq!(decode(&webp([5, 3], &rgba)), expected);
    assert_eq!(top(&decode(&webp([2, 1], &[1, 2, 3, 4, 5, 6]))), [1, 2, 3, 255, 4, 5, 6, 255]);
}

#[test]
fn lossy_webp_has_its_alpha_and_stays_on_its_canvas() {
    for animated in [false, true] {
        let file = |frame| lossy_webp([2, 1], frame, &[7, 200], animated);
        assert_eq!(top(&decode(&file([2, 1]))), [130, 130, 130, 7, 130, 130, 130, 200]);
        assert_refused(&file([16000, 16000]), "not the size given");
        assert_refused(&file([1, 1]), "not the size given");
    }
}

#[test]
fn every_tga_type_keeps_its_exact_values() {
    let (opaque, clear) = ([3, 2, 1, 255, 6, 5, 4, 255], [3, 2, 1, 9, 6, 5, 4, 0]);
    let (map, packed) = (&[4, 5, 6, 1, 2, 3][..], &[0x01, 0xfc, 0x00, 0x02][..]);
    for (header, map, data, expected) in [
        ([2, 24, 0], &[][..], &[1, 2, 3, 4, 5, 6][..], opaque),
        ([2, 32, 8], &[], &[1, 2, 3, 9, 4, 5, 6, 0], clear),
        ([2, 32, 0], &[], &[1, 2, 3, 9, 4, 5, 6, 0], clear),
        ([2, 32, 0], &[], &[1, 2, 3, 0, 4, 5, 6, 0], opaque),
        ([2, 32, 8], &[], &[1, 2, 3, 0, 4, 5, 6, 0], [3, 2, 1, 0, 6, 5, 4, 0]),
        ([2, 16, 1], &[], packed, [255, 0, 8, 255, 0, 132, 0, 0]),
        ([2, 15, 0], &[], packed, [255, 0, 8, 255, 0, 132, 0, 255]),
        ([3, 8, 0], &[], &[7, 9], [7, 7, 7, 255, 9, 9, 9, 255]),
        ([3, 16, 8], &[], &[7, 1, 9, 2], [7, 7, 7, 1, 9, 9, 9, 2]),
        ([1, 8, 0], map, &[6, 5], opaque),
        ([1, 16, 0], map, &[6, 0, 5, 0], opaque),
        ([2, 24, 0], map, &[1, 2, 3, 4, 5, 6], opaque),
        ([9, 8, 0], map, &[0x80, 6, 0, 5], opaque),
        ([10, 24, 0], &[], &[1, 1, 2, 3, 4, 5, 6], opaque),
        ([11, 8, 0], &[], &[0x81, 7], [7, 7, 7, 255, 7, 7, 7, 255]),
    ] {
        assert_eq!(decode_tga(&tga([2, 1], header, map, data)), expected, "{header:?}");
    }
}

#[test]
fn a_tga_s_extension_can_say_that_it_has_no_alpha() {
    for (attribute, alpha) in [(2, 255), (3, 0)] {
        let file = tga([1, 1], [2, 32, 8], &[], &[1, 2, 3, 0]);
        let footer = [&words(&[file.len() as u32, 0])[..], b"TRUEVISION-XFILE.\0"].concat();
        let file = [file, vec![0; 494], vec![attribute], footer].concat();
        assert_eq!(decode_tga(&file), [3, 2, 1, alpha]);
    }
}

#[test]
fn a_tga_starts_in_any_corner() {
    let data = Vec::from_iter((1..=6).flat_map(|red| [0, 0, red]));
    for (flags, reds) in [
        (0x20, [1, 2, 3, 4, 5, 6]),
        (0x00, [5, 6, 3, 4, 1, 2]),
        (0x30, [2, 1, 4, 3, 6, 5]),
        (0x10, [6, 5, 4, 3, 2, 1]),
    ] {
        let texels = decode_tga(&tga([2, 3], [2, 24, flags], &[], &data));
        assert!(texels.into_iter().step_by(4).eq(reds), "{flags:#x}");
    }
}

#[test]
fn the_name_decides_only_where_the_content_cannot() {
    let file = tga([1, 1], [3, 8, 0], &[], &[7]);
    let error = TextureData::decode("wall.png", &file, &no_mips()).unwrap_err();
    assert!(matches!(error.kind, TextureErrorKind::UnknownFileFormat));
    assert_eq!(decode_tga(&webp([1, 1], &[1, 2, 3, 4])), [1, 2, 3, 4]);
    assert_refused(b"<html><body>Not found</body></html>", "not that of a TGA file");
    assert_refused(&tga([1, 1], [32, 8, 0], &[], &[7]), "TGA image type 32");
    assert_refused(&tga([1, 1], [3, 8, 0x40], &[], &[7]), "interleaving");
    assert_refused(&tga([1, 1], [1, 8, 0], &[1, 2, 3], &[4]), "outside its colour map");
    assert_refused(&tga([1, 1], [11, 8, 0], &[], &[0x81, 4]), "passes the end");
}
