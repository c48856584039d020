//! What the example draws: an island of blocks, and their textures.

use ash::vk;
use bindless_heap::{ShaderHandle, slot};
use glam::{Vec2, vec2};

use crate::engine::{Engine, Image, ImageSpec, Result};
use crate::shaders::embed::Block;

const SIDE: i32 = 28;
const TEXELS: u32 = 8;
const WATER: [u8; 3] = [44, 128, 206];
/// The ground's colour at each height above the sea.
const GROUND: [[u8; 3]; 10] = [
    [236, 214, 152],
    [142, 196, 88],
    [104, 174, 76],
    [72, 146, 74],
    [56, 116, 72],
    [134, 112, 90],
    [128, 128, 136],
    [156, 158, 168],
    [228, 234, 244],
    [248, 250, 255],
];

/// From 0 to 1.
fn random(seed: u32) -> f32 {
    let mixed = seed.wrapping_add(1).wrapping_mul(0x9e37_79b1);
    ((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 24) as f32 / 255.0
}

fn speckled(engine: &Engine, cmd: vk::CommandBuffer, color: [u8; 3], seed: u32) -> Result<Image> {
    let texel = |at: u32| {
        let shade = 0.88 + 0.12 * random(seed.wrapping_mul(TEXELS * TEXELS) + at);
        let [red, green, blue] = color.map(|it| (f32::from(it) * shade) as u8);
        [red, green, blue, 255]
    };
    let texels: Vec<u8> = (0..TEXELS * TEXELS).flat_map(texel).collect();
    let spec = ImageSpec::new(vk::Format::R8G8B8A8_SRGB, [TEXELS; 2]);
    engine.image(cmd, spec, &texels)
}

/// One texture for each height.
pub(crate) fn ground(engine: &Engine, cmd: vk::CommandBuffer) -> Result<Vec<Image>> {
    (0..).zip(GROUND).map(|(seed, color)| speckled(engine, cmd, color, seed)).collect()
}

/// The pictures of the water's animation.
pub(crate) fn waves(engine: &Engine, cmd: vk::CommandBuffer) -> Result<Vec<Image>> {
    (0..4).map(|seed| speckled(engine, cmd, WATER, seed)).collect()
}

fn height(at: Vec2) -> usize {
    let hill = |center, width: f32| (-at.distance_squared(center) / (width * width)).exp();
    let hills = 9.6 * hill(vec2(-3.0, -5.0), 5.5)
        + 4.6 * hill(vec2(-6.0, 5.5), 4.0)
        + 3.4 * hill(vec2(6.0, -1.0), 4.6)
        + 2.2 * hill(vec2(5.0, 8.0), 3.0);
    ((hills + 0.35 * (at.x * 0.9).sin() * (at.y * 0.7).cos() + 0.3) as usize).min(GROUND.len())
}

/// The blocks from back to front, in a storage buffer.
pub(crate) fn blocks(
    engine: &Engine,
    ground: &[bindless_heap::Handle<slot::Texture2D>],
) -> Result<(crate::engine::Buffer, u32)> {
    let mut blocks = Vec::new();
    for cell in 0..SIDE * SIDE {
        let at = vec2((cell % SIDE - SIDE / 2) as f32, (cell / SIDE - SIDE / 2) as f32);
        let above_sea = ground[..height(at)].iter().map(|it| it.shader());
        for (level, image) in [ShaderHandle::PLACEHOLDER].into_iter().chain(above_sea).enumerate() {
            blocks.push(Block { position: at.extend(level as f32), image });
        }
    }
    let bytes = bindless_heap::bytemuck::cast_slice(&blocks);
    Ok((engine.buffer(vk::BufferUsageFlags::STORAGE_BUFFER, bytes)?, blocks.len() as u32))
}

/// Fits the island into a picture of this size.
pub(crate) fn scale([width, height]: [u32; 2]) -> Vec2 {
    let screen = vec2(width as f32, height as f32);
    (screen / vec2(1.1, 0.58) / SIDE as f32).min_element() / screen
}
