//! The demo's generated textures.

use std::f32::consts::TAU;

use crate::Result;
use bindless_renderer::TextureData;
use bindless_renderer::ash::vk::Format;
use glam::{Vec2, Vec3, vec2};

const FORMATS: [Format; 5] = [
    Format::R8G8B8A8_SRGB,
    Format::R16G16B16A16_SFLOAT,
    Format::B8G8R8A8_SRGB,
    Format::A2B10G10R10_UNORM_PACK32,
    Format::R8G8B8A8_UNORM,
];

/// Each gives a shade from 0 to 1 for a point in the unit square.
const PATTERNS: [fn(Vec2, u32) -> f32; 7] = [arcs, cells, hills, ripples, marble, petals, chevrons];

/// Texture number `seed`, with mips. `pixelated` ones are tiny, for the nearest sampler.
pub(crate) fn generate(seed: u32, hue: f32, largest: u32, pixelated: bool) -> Result<TextureData> {
    let [width, height] = match seed % 3 {
        _ if pixelated => [9, 9],
        0 => [largest, largest],
        1 => [largest / 2, largest / 2],
        _ => [largest * 3 / 4, largest / 2 + 1],
    };
    let pattern = if pixelated { sprite } else { PATTERNS[seed as usize % PATTERNS.len()] };
    let format = FORMATS[seed as usize % FORMATS.len()];
    let mut bytes = Vec::new();
    for y in 0..height {
        for x in 0..width {
            let at = (vec2(x as f32, y as f32) + 0.5) / vec2(width as f32, height as f32);
            encode(format, color(hue, pattern(at, seed)), &mut bytes);
        }
    }
    Ok(TextureData::new_2d(format, width, height, bytes)?.with_generated_mips()?)
}

/// A ramp from a deep tone to a pale one, in linear light.
fn color(hue: f32, shade: f32) -> Vec3 {
    let turn = (hue + 0.22 * shade - Vec3::new(0.0, 0.33, 0.67)) * TAU;
    let tint = turn.map(f32::cos) * 0.42 + 0.58;
    let tone = (tint * (0.22 + 0.9 * shade)).lerp(Vec3::ONE, 0.55 * shade.powi(4));
    (tone * tone).min(Vec3::ONE)
}

fn encode(format: Format, color: Vec3, out: &mut Vec<u8>) {
    let srgb =
        |it: f32| if it <= 0.003_130_8 { 12.92 * it } else { 1.055 * it.powf(1.0 / 2.4) - 0.055 };
    let bytes = |color: Vec3| color.extend(1.0).to_array().map(|it| (it * 255.0).round() as u8);
    match format {
        Format::R8G8B8A8_SRGB => out.extend(bytes(color.map(srgb))),
        Format::B8G8R8A8_SRGB => out.extend(bytes(Vec3::new(color.z, color.y, color.x).map(srgb))),
        Format::R16G16B16A16_SFLOAT => {
            let halves = color.extend(1.0).to_array().map(half::f16::from_f32);
            out.extend(halves.into_iter().flat_map(half::f16::to_le_bytes));
        }
        Format::A2B10G10R10_UNORM_PACK32 => {
            let [r, g, b] = color.to_array().map(|it| (it * 1023.0).round() as u32);
            out.extend((3 << 30 | b << 20 | g << 10 | r).to_le_bytes());
        }
        _ => out.extend(bytes(color)),
    }
}

/// A repeatable number from 0 to 1 for a grid cell.
fn random(cell: Vec2, seed: u32) -> f32 {
    let mixed = [cell.x as i32 as u32, cell.y as i32 as u32, seed].into_iter().fold(
        0x9e37_79b9,
        |hash: u32, it| {
            let hash = (hash ^ it).wrapping_mul(0x85eb_ca6b);
            (hash ^ hash >> 15).wrapping_mul(0xc2b2_ae35).rotate_left(13)
        },
    );
    mixed as f32 / u32::MAX as f32
}

fn soft_step(edge: f32, width: f32, value: f32) -> f32 {
    ((value - edge) / width + 0.5).clamp(0.0, 1.0)
}

fn arcs(at: Vec2, seed: u32) -> f32 {
    let (cell, mut within) = ((at * 4.0).floor(), (at * 4.0).fract());
    if random(cell, seed) > 0.5 {
        within.x = 1.0 - within.x;
    }
    let distance = (within.length() - 0.5).abs().min(((1.0 - within).length() - 0.5).abs());
    0.15 + (1.0 - soft_step(0.16, 0.05, distance)) * (0.85 - 0.35 * at.y)
}

fn cells(at: Vec2, seed: u32) -> f32 {
    let (at, mut nearest, mut second, mut shade) = (at * 3.5, f32::MAX, f32::MAX, 0.0);
    for neighbour in 0..9 {
        let cell = at.floor() + vec2((neighbour % 3 - 1) as f32, (neighbour / 3 - 1) as f32);
        let distance = at.distance(cell + vec2(random(cell, seed), random(cell, !seed)));
        second = second.min(distance.max(nearest));
        if distance < nearest {
            (nearest, shade) = (distance, 0.45 + 0.55 * random(cell, seed + 1));
        }
    }
    shade * soft_step(0.08, 0.06, second - nearest) * (1.0 - 0.25 * nearest)
}

fn hills(at: Vec2, seed: u32) -> f32 {
    let sun = vec2(0.25 + 0.5 * random(Vec2::ZERO, seed), 0.3);
    let sky = (0.6 + 0.6 * at.y).max(1.0 - soft_step(0.13, 0.015, at.distance(sun)));
    (0..4).map(|ridge| ridge as f32).fold(sky, |shade, ridge| {
        let phase = TAU * random(Vec2::splat(ridge), seed);
        let wave = 0.05 * (at.x * 7.0 + phase).sin() + 0.02 * (at.x * 15.0 + 3.0 * phase).sin();
        shade + (0.6 - 0.17 * ridge - shade) * soft_step(0.47 + 0.13 * ridge + wave, 0.012, at.y)
    })
}

fn ripples(at: Vec2, seed: u32) -> f32 {
    let distance = at.distance(vec2(random(Vec2::X, seed), random(Vec2::Y, seed)) * 0.6 + 0.2);
    (0.3 + 0.7 * soft_step(0.0, 0.7, (distance * 42.0).cos())) * (1.0 - 0.7 * distance)
}

fn marble(mut at: Vec2, seed: u32) -> f32 {
    let phase = TAU * random(Vec2::ZERO, seed);
    for octave in [1.0, 2.0, 3.0] {
        at += vec2((at.y * 5.0 * octave + phase).sin(), (at.x * 4.0 * octave - phase).cos()) * 0.16
            / octave;
    }
    0.55 + 0.42 * ((at.x + at.y) * 11.0).sin()
}

fn petals(at: Vec2, seed: u32) -> f32 {
    let (from_center, count) = (at - 0.5, (5 + seed % 4) as f32);
    (0..4).map(|ring| ring as f32).fold(0.12, |shade, ring| {
        let lobe = (from_center.to_angle() * count / 2.0 + ring * TAU / 4.0).cos().abs();
        let reach = (0.47 - 0.11 * ring) * (0.68 + 0.32 * lobe);
        shade + (0.42 + 0.19 * ring - shade) * (1.0 - soft_step(reach, 0.012, from_center.length()))
    })
}

fn chevrons(at: Vec2, seed: u32) -> f32 {
    let along = at.y * 6.0 + ((at.x * (2 + seed % 2) as f32).fract() - 0.5).abs() * 2.4;
    let band = |number: f32| 0.2 + 0.26 * (number % 4.0);
    band(along.floor())
        + (band(along.floor() + 1.0) - band(along.floor())) * soft_step(0.95, 0.1, along.fract())
}

fn sprite(at: Vec2, seed: u32) -> f32 {
    let cell = (at * 9.0).floor() - 4.0;
    let filled = cell.abs().max_element() < 4.0 && random(vec2(cell.x.abs(), cell.y), seed) > 0.45;
    if filled { 0.95 - 0.4 * at.y } else { 0.1 }
}
