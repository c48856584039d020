//! Compressed formats that the device lacks. The blocks are worked out from the formats' rules.

use crate::writers::Ktx2;
use crate::*;
use ash::vk::Format as F;
use bindless_textures::{TextureErrorKind, TextureShape, block_of};

/// A file of one block.
fn file(format: F, block: &[u8]) -> Vec<u8> {
    let size = block_of(format).unwrap();
    Ktx2::new(format, [size.width, size.height, 0]).write(&[block.into()])
}

/// An ASTC block of one colour, in 16-bit fractions or halves.
pub(crate) fn flat_astc(hdr: bool, colour: [u16; 4]) -> Vec<u8> {
    [shorts(&[if hdr { 0xfffc } else { 0xfdfc }, 0xffff, 0xffff, 0xffff]), shorts(&colour)].concat()
}

#[test]
fn each_family_is_decoded_to_its_values() {
    // Colours 0x88, 0x44 and 0x22, to which the first modifier adds 2.
    let etc = [0x88, 0x44, 0x22, 0, 0, 0, 0, 0];
    // Every index is 0, which is -3 in the first table, and the multiplier is 2.
    let eac = |base: u8| [base, 0x20, 0, 0, 0, 0, 0, 0];
    let bc4 = |value: u8| [value, value, 0, 0, 0, 0, 0, 0];
    let (bc1_clear, halves) = (shorts(&[0, 0, 0xffff, 0xffff]), [0x4400, 0x3800, 0, 0x3c00]);
    for (format, block, plain, texel) in [
        (F::BC1_RGB_SRGB_BLOCK, bc1_clear.clone(), F::R8G8B8A8_SRGB, vec![0, 0, 0, 255]),
        (F::BC1_RGBA_UNORM_BLOCK, bc1_clear, F::R8G8B8A8_UNORM, vec![0; 4]),
        (
            F::BC3_UNORM_BLOCK,
            [&bc4(9)[..], &shorts(&[0xf800, 0, 0, 0])].concat(),
            F::R8G8B8A8_UNORM,
            vec![255, 0, 0, 9],
        ),
        (F::BC4_UNORM_BLOCK, bc4(9).into(), F::R8_UNORM, vec![9]),
        (F::BC5_SNORM_BLOCK, [bc4(9), bc4(200)].concat(), F::R8G8_SNORM, vec![9, 200]),
        (
            F::BC6H_UFLOAT_BLOCK,
            words(&[3 | 1023 << 5, 0, 0, 0]),
            F::R16G16B16A16_SFLOAT,
            shorts(&[0x7bff, 0, 0, 0x3c00]),
        ),
        (F::ETC2_R8G8B8_SRGB_BLOCK, etc.into(), F::R8G8B8A8_SRGB, vec![0x8a, 0x46, 0x24, 255]),
        (
            F::ETC2_R8G8B8A8_UNORM_BLOCK,
            [eac(100), etc].concat(),
            F::R8G8B8A8_UNORM,
            vec![0x8a, 0x46, 0x24, 94],
        ),
        (
            F::ETC2_R8G8B8A1_UNORM_BLOCK,
            vec![0x80, 0x40, 0x20, 0, 255, 255, 0, 0],
            F::R8G8B8A8_UNORM,
            vec![0; 4],
        ),
        (
            F::EAC_R11G11_UNORM_BLOCK,
            [eac(100), eac(0)].concat(),
            F::R16G16_UNORM,
            shorts(&[756 << 5 | 756 >> 6, 0]),
        ),
        (F::EAC_R11_SNORM_BLOCK, eac(128).into(), F::R16_SNORM, shorts(&[-32767i16 as u16])),
        (
            F::ASTC_10X6_SRGB_BLOCK,
            flat_astc(false, [0x1111, 0x8080, 0, 0xffff]),
            F::R8G8B8A8_SRGB,
            vec![0x11, 0x80, 0, 255],
        ),
        (
            F::ASTC_12X12_SFLOAT_BLOCK,
            flat_astc(true, halves),
            F::R16G16B16A16_SFLOAT,
            shorts(&halves),
        ),
        (F::ASTC_5X4_UNORM_BLOCK, vec![0; 16], F::R8G8B8A8_UNORM, vec![255, 0, 255, 255]),
    ] {
        let texture = decode_with(&file(format, &block), &plain_only());
        let [width, height, _] = texture.extent();
        let expected = texel.repeat((width * height) as usize);
        assert_eq!((texture.format(), top(&texture)), (plain, &expected[..]), "{format:?}");
    }
}

#[test]
fn eac_indices_run_down_the_columns_from_the_highest_bits() {
    // The second index is 7, which adds 14 where the others take 3. A multiplier of 0 is an eighth.
    let block = [100, 0, 0b0001_1100, 0, 0, 0, 0, 0];
    let texture = decode_with(&file(F::EAC_R11_UNORM_BLOCK, &block), &plain_only());
    let values = top(&texture).as_chunks().0.iter().map(|&value| u16::from_le_bytes(value) >> 5);
    assert!(values.eq((0..16).map(|at| if at == 4 { 818 } else { 801 })));
}

#[test]
fn layers_levels_and_partial_blocks_keep_their_places() {
    let level =
        |greys: &[u16]| Vec::from_iter(greys.iter().flat_map(|g| flat_astc(false, [g * 257; 4])));
    let file = Ktx2 { layers: 2, level_count: 2, ..Ktx2::new(F::ASTC_6X5_UNORM_BLOCK, [7, 6, 0]) };
    let file = file.write(&[level(&[0, 1, 2, 3, 4, 5, 6, 7]), level(&[8, 9])]);
    let largest = (0..84u8).flat_map(|at| [at / 42 * 4 + at % 42 / 35 * 2 + at % 7 / 6; 4]);
    let levels = vec![largest.collect(), [[8; 36], [9; 36]].concat()];
    let expected = TextureData::new(F::R8G8B8A8_UNORM, TextureShape::D2Array, [7, 6, 1], 2, levels);
    assert_eq!(decode_with(&file, &plain_only()), expected.unwrap());
}

#[test]
fn any_bits_decode_in_every_format() {
    let formats = (F::BC1_RGB_UNORM_BLOCK.as_raw()..=F::ASTC_12X12_SRGB_BLOCK.as_raw())
        .chain(F::ASTC_4X4_SFLOAT_BLOCK.as_raw()..=F::ASTC_12X12_SFLOAT_BLOCK.as_raw());
    for format in formats.map(F::from_raw) {
        let (size, count) = (block_of(format).unwrap(), 4000 + format.as_raw() as u32 % 100);
        let file = Ktx2::new(format, [size.width, size.height * count, 0]);
        let texture =
            decode_with(&file.write(&[noise((size.bytes * count) as usize)]), &plain_only());
        assert_eq!(top(&texture).len() as u64, texture.byte_size(), "{format:?}");
    }
}

#[test]
fn decoding_warns_once_and_can_be_refused() {
    let file = file(F::ETC2_R8G8B8_SRGB_BLOCK, &[0; 8]);
    let (texture, warnings) = logged(|| decode_with(&file, &plain_only().generate_mips(true)));
    assert_eq!((texture.mip_levels(), warnings.len()), (3, 1));
    assert!(
        warnings[0].starts_with("generated.tga: this device cannot sample ETC2_R8G8B8_SRGB_BLOCK")
    );

    let (kept, warnings) = logged(|| decode_with(&file, &device_with(&["ETC2"])));
    assert_eq!((kept.format(), warnings.len()), (F::ETC2_R8G8B8_SRGB_BLOCK, 0));

    let refusal = |options| TextureData::decode("a", &file, &options).unwrap_err().kind;
    let lacking = refusal(plain_only().decode_missing_formats(false));
    assert!(matches!(lacking, TextureErrorKind::DeviceLacksFormat(F::ETC2_R8G8B8_SRGB_BLOCK)));
    assert!(matches!(
        refusal(plain_only().max_bytes(63)),
        TextureErrorKind::TooLarge { bytes: 64, .. }
    ));
}
