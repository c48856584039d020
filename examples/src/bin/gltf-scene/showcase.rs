//! The scene that is shown without a file: a golden knot on a tiled dais, in a ring of spheres.

use std::f32::consts::{PI, TAU};

use bindless_examples::Result;
use bindless_examples::shaders::gltf::Material;
use bindless_heap::SamplerDesc;
use bindless_renderer::ash::vk::Format;
use bindless_renderer::{ColorSpace, TextureData};
use glam::{Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec3, vec4};

use crate::model::{self, Content, Image, ImageUse, Model, Shape};
use crate::model::{BASE_COLOR, EMISSIVE, METAL_ROUGHNESS, NORMAL};

const TEXTURE_SIDE: u32 = 256;
const DAIS_RADIUS: f32 = 5.0;
const SPHERES: u32 = 12;

pub(crate) fn generate() -> Result<Model> {
    let mut model = Model { name: "the generated scene".into(), ..Default::default() };
    let sphere = model.surface([48, 24], |at| lathe(at.x, Vec2::from_angle(PI * (0.5 - at.y))));
    let disc = model.surface([96, 1], |at| lathe(at.x, vec2(at.y, 0.0)));
    let ring =
        model.surface([96, 12], |at| lathe(at.x, Vec2::X + Vec2::from_angle(-TAU * at.y) * 0.035));
    let knot = model.surface([320, 20], knot);
    let place = |at: Vec3, size: f32| {
        Mat4::from_scale_rotation_translation(Vec3::splat(size), Quat::IDENTITY, at)
    };

    let floor = model.material(Vec4::ONE, 0.0, 1.0);
    model.paint(floor, BASE_COLOR, vec2(24.0, 1.0), |at| {
        let stone = if tile(at).1 { vec3(0.13, 0.2, 0.29) } else { vec3(0.56, 0.58, 0.6) };
        vec3(0.07, 0.07, 0.08).lerp(stone, tile(at).0).extend(1.0)
    })?;
    model.paint(floor, METAL_ROUGHNESS, vec2(24.0, 1.0), |at| {
        vec4(0.0, 0.9 - 0.55 * tile(at).0, 0.0, 1.0)
    })?;
    model.paint(floor, NORMAL, vec2(24.0, 1.0), |at| bump(at, |at| 0.004 * tile(at).0))?;
    model.add_part(disc, floor, place(Vec3::ZERO, DAIS_RADIUS));

    let gold = model.material(vec4(1.0, 0.68, 0.24, 1.0), 1.0, 0.24);
    let twist = |at: Vec2| 0.012 * ((at.x + 3.0 * at.y) * TAU).sin();
    model.paint(gold, NORMAL, vec2(30.0, 2.0), |at| bump(at, twist))?;
    model.add_part(knot, gold, place(Vec3::Y * 2.05, 0.62));
    let copper = model.material(vec4(0.93, 0.5, 0.33, 1.0), 1.0, 0.35);
    model.add_part(ring, copper, place(Vec3::ZERO, DAIS_RADIUS));

    // Soft dark discs stand in for shadows.
    let shadow = model.material(vec4(0.0, 0.0, 0.0, 0.85), 0.0, 1.0);
    (model.materials[shadow].blended, model.materials[shadow].unlit) = (1, 1);
    model.paint(shadow, BASE_COLOR, vec2(1.0, 0.98), |at| {
        Vec3::ONE.extend(1.0 - step(0.25, 1.0, at.y))
    })?;
    model.materials[shadow].maps[BASE_COLOR].to_v.z = 0.01;
    model.add_part(disc, shadow, place(Vec3::Y * 0.01, 2.2));

    for number in 0..SPHERES {
        let turn = number as f32 / SPHERES as f32;
        let foot = lathe(turn, vec2(3.8, 0.01));
        let center = foot + Vec3::Y * 0.6;
        let material = sphere_material(&mut model, number, turn)?;
        model.add_part(sphere, material, place(center, 0.6));
        model.add_part(disc, shadow, place(foot, 0.95));
        if model.materials[material].alpha_cutoff > 0.0 {
            let lamp = model.material(Vec4::W, 0.0, 1.0);
            model.materials[lamp].emissive = hue(turn) * 3.0;
            model.add_part(sphere, lamp, place(center, 0.33));
        }
    }
    Ok(model)
}

/// In turn: striped lacquer, a masked cage, hammered metal, and stone with glowing seams.
fn sphere_material(model: &mut Model, number: u32, turn: f32) -> Result<usize> {
    let tint = hue(turn);
    let wave = |at: Vec2| (at.x * TAU).cos() + (at.y * TAU).cos();
    let material = model.material(Vec4::ONE, 0.0, 0.2);
    let plain = model.materials[material];
    match number % 4 {
        0 => model.paint(material, BASE_COLOR, vec2(5.0, 2.5), |at| {
            let stripe = step(0.2, 0.3, ((at.x + at.y) * TAU).sin());
            tint.map(f32::sqrt).lerp(Vec3::splat(0.95), stripe).extend(1.0)
        })?,
        1 => {
            model.materials[material] = Material {
                metal: 1.0,
                roughness: 0.35,
                alpha_cutoff: 0.5,
                double_sided: 1,
                ..plain
            };
            let bars = |at| Vec3::splat(0.85).extend(1.0 - step(0.2, 0.6, wave(at).abs()));
            model.paint(material, BASE_COLOR, vec2(8.0, 4.0), bars)?;
        }
        2 => {
            let base_color = tint.lerp(Vec3::ONE, 0.25).extend(1.0);
            model.materials[material] = Material { base_color, metal: 1.0, ..plain };
            model.paint(material, NORMAL, vec2(18.0, 9.0), |at| bump(at, |at| 0.025 * wave(at)))?;
        }
        _ => {
            let (base_color, emissive) = (vec4(0.02, 0.02, 0.025, 1.0), tint * 2.5);
            model.materials[material] = Material { base_color, emissive, ..plain };
            let seam = |at: Vec2| step(0.85, 1.0, (at.y * TAU + 1.5 * (at.x * TAU).sin()).cos());
            model.paint(material, EMISSIVE, vec2(6.0, 5.0), |at| Vec4::splat(seam(at)))?;
        }
    }
    Ok(material)
}

impl Model {
    /// A grid over the unit square, bent by `point`. Seen from the front, v runs down as u runs right.
    fn surface(&mut self, [columns, rows]: [u32; 2], point: impl Fn(Vec2) -> Vec3) -> Shape {
        let (first, stride) = (self.vertices.len(), columns + 1);
        for at in 0..stride * (rows + 1) {
            let uv =
                vec2((at % stride) as f32 / columns as f32, (at / stride) as f32 / rows as f32);
            // A little way in from the poles, where there is no direction along u.
            let inside = vec2(uv.x, uv.y.clamp(0.002, 0.998));
            let slope = |axis: Vec2| point(inside + axis * 1e-3) - point(inside - axis * 1e-3);
            let (along_u, along_v) = (slope(Vec2::X).normalize(), slope(Vec2::Y).normalize());
            let (normal, tangent) = (along_v.cross(along_u), along_u.extend(1.0));
            self.vertices.push(model::vertex(point(uv), normal, tangent, [uv; 2], Vec4::ONE));
        }
        let corners = (0..stride * rows).filter(|at| at % stride != columns);
        let quad = |at: u32| [at, at + stride, at + 1, at + 1, at + stride, at + stride + 1];
        self.add_shape(first, &corners.flat_map(quad).collect::<Vec<_>>())
    }

    fn material(&mut self, base_color: Vec4, metal: f32, roughness: f32) -> usize {
        self.materials.push(Material { base_color, metal, roughness, ..model::default_material() });
        self.materials.len() - 1
    }

    /// Gives a material a map, from the stored value of each point of the unit square.
    fn paint(
        &mut self,
        material: usize,
        map: usize,
        repeats: Vec2,
        texel: impl Fn(Vec2) -> Vec4,
    ) -> Result {
        let side = TEXTURE_SIDE;
        let point = |at: u32| (vec2((at % side) as f32, (at / side) as f32) + 0.5) / side as f32;
        let bytes = |at| texel(point(at)).to_array().map(|it| (it * 255.0).round() as u8);
        let (format, color_space) = match map {
            BASE_COLOR | EMISSIVE => (Format::R8G8B8A8_SRGB, ColorSpace::Srgb),
            _ => (Format::R8G8B8A8_UNORM, ColorSpace::Linear),
        };
        let bytes: Vec<u8> = (0..side * side).flat_map(bytes).collect();
        self.images.push(Image {
            name: format!("map {map} of material {material}"),
            content: Content::Generated(TextureData::new_2d(format, side, side, bytes)?),
            color_space,
            uses: vec![ImageUse { material, map, sampler: SamplerDesc::linear().anisotropy(8) }],
        });
        let map = &mut self.materials[material].maps[map];
        (map.to_u, map.to_v) = (Vec3::X * repeats.x, Vec3::Y * repeats.y);
        Ok(())
    }
}

/// A point of a profile, as radius and height, turned about the vertical.
fn lathe(turn: f32, profile: Vec2) -> Vec3 {
    vec3(profile.x * (turn * TAU).sin(), profile.y, profile.x * (turn * TAU).cos())
}

/// A tube around an upright trefoil.
fn knot(at: Vec2) -> Vec3 {
    let spine = |t: f32| {
        let radius = 2.0 + (3.0 * t).cos();
        vec3(radius * (2.0 * t).sin(), radius * (2.0 * t).cos(), 1.1 * (3.0 * t).sin())
    };
    let t = at.x * TAU;
    let ahead = (spine(t + 0.05) - spine(t - 0.05)).normalize();
    let side = ahead.cross(Vec3::Z).normalize();
    let (sin, cos) = (at.y * TAU).sin_cos();
    spine(t) + (side * cos + ahead.cross(side) * sin) * 0.55
}

/// The floor's two columns of seven tiles: 0 in the joints and 1 on a tile, and whether it is dark.
fn tile(at: Vec2) -> (f32, bool) {
    let at = at * vec2(2.0, 7.0);
    let to_joint = (0.5 - (at - at.floor() - 0.5).abs()).min_element();
    (step(0.0, 0.06, to_joint), (at.floor().element_sum() as i32) % 2 == 0)
}

/// A normal map's texel for a field of heights.
fn bump(at: Vec2, height: impl Fn(Vec2) -> f32) -> Vec4 {
    let slope = |axis: Vec2| (height(at + axis * 2e-3) - height(at - axis * 2e-3)) / 4e-3;
    (vec3(-slope(Vec2::X), slope(Vec2::Y), 1.0).normalize() * 0.5 + 0.5).extend(1.0)
}

fn hue(turn: f32) -> Vec3 {
    ((turn - vec3(0.0, 0.33, 0.67)) * TAU).map(|it| (0.55 + 0.45 * it.cos()).powi(3))
}

fn step(from: f32, to: f32, value: f32) -> f32 {
    let part = ((value - from) / (to - from)).clamp(0.0, 1.0);
    part * part * (3.0 - 2.0 * part)
}
