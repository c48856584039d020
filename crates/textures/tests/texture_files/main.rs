//! Texture files, all generated here, against texel values worked out separately.
#![cfg(all(feature = "png", feature = "jpeg", feature = "hdr", feature = "ktx2", feature = "dds"))]

mod containers;
mod damage;
mod images;
mod mips;
mod writers;

use ash::vk::ComponentSwizzle;
use bindless_textures::{LoadOptions, TextureData};

fn no_mips() -> LoadOptions {
    LoadOptions::default().generate_mips(false)
}

fn decode_with(file: &[u8], options: &LoadOptions) -> TextureData {
    TextureData::decode("generated", file, options).unwrap()
}

fn decode(file: &[u8]) -> TextureData {
    decode_with(file, &no_mips())
}

#[track_caller]
fn assert_refused(file: &[u8], cause: &str) {
    let error = TextureData::decode("rock.tex", file, &LoadOptions::default()).unwrap_err();
    let message = error.to_string();
    assert!(message.starts_with("rock.tex: ") && message.contains(cause), "{message}");
}

fn top(texture: &TextureData) -> &[u8] {
    texture.level(0).unwrap()
}

fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn shorts(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn swizzle(texture: &TextureData) -> [ComponentSwizzle; 4] {
    let mapping = texture.swizzle();
    [mapping.r, mapping.g, mapping.b, mapping.a]
}

/// A seeded xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, end: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % end
    }
}

fn noise(length: usize) -> Vec<u8> {
    let mut random = Random(0x9e37_79b9_7f4a_7c15 ^ length as u64);
    (0..length).map(|_| random.below(256) as u8).collect()
}
