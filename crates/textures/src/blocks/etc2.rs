//! ETC2 and EAC blocks, through `texture2ddecoder`.

use crate::format;
use ash::vk::Format as F;
use texture2ddecoder::{
    decode_etc2_a8_block, decode_etc2_rgb_block, decode_etc2_rgba1_block, decode_etc2_rgba8_block,
};

pub(super) fn decode_block(format: F, block: &[u8], out: &mut [u8], pitch: usize) {
    let mut texels = [0; 16];
    match format::without_srgb(format) {
        F::ETC2_R8G8B8_UNORM_BLOCK => decode_etc2_rgb_block(block, &mut texels),
        F::ETC2_R8G8B8A8_UNORM_BLOCK => decode_etc2_rgba8_block(block, &mut texels),
        F::ETC2_R8G8B8A1_UNORM_BLOCK => {
            decode_etc2_rgba1_block(block, &mut texels);
            // The format makes a transparent texel black; the crate leaves it coloured.
            texels = texels.map(|texel| if texel >> 24 == 0 { 0 } else { texel });
        }
        eac => {
            let signed = matches!(eac, F::EAC_R11_SNORM_BLOCK | F::EAC_R11G11_SNORM_BLOCK);
            let channels = block.as_chunks().0;
            for (c, &channel) in channels.iter().enumerate() {
                for (index, value) in eleven_bits(channel, signed).into_iter().enumerate() {
                    let at = index / 4 * pitch + (index % 4 * channels.len() + c) * 2;
                    out[at..at + 2].copy_from_slice(&value.to_le_bytes());
                }
            }
            return;
        }
    }
    for (index, texel) in texels.into_iter().enumerate() {
        let [b, g, r, a] = texel.to_le_bytes();
        out[index / 4 * pitch + index % 4 * 4..][..4].copy_from_slice(&[r, g, b, a]);
    }
}

/// One EAC channel, widened to 16 bits.
///
/// The crate's own EAC functions keep 8 bits, and read the indices in the wrong byte order. ETC2's
/// alpha has the same tables and indices, so with a base of 128 and a multiplier of 1 it gives the
/// modifiers.
fn eleven_bits(mut block: [u8; 8], signed: bool) -> [u16; 16] {
    let base = block[0];
    let multiplier = (i32::from(block[1] >> 4) * 8).max(1);
    (block[0], block[1]) = (128, 0x10 | block[1] & 0xf);
    let mut alphas = [0; 16];
    decode_etc2_a8_block(&block, &mut alphas);
    alphas.map(|texel| {
        let change = ((texel >> 24) as i32 - 128) * multiplier;
        if signed {
            let value = (i32::from((base as i8).max(-127)) * 8 + change).clamp(-1023, 1023);
            (value.signum() * (value.abs() << 5 | value.abs() >> 5)) as u16
        } else {
            let value = (i32::from(base) * 8 + 4 + change).clamp(0, 2047);
            (value << 5 | value >> 6) as u16
        }
    })
}
