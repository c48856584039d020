//! A camera that orbits the model.

use bindless_examples::{Result, View};
use glam::{Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec3, vec4};

/// The tangent of half the vertical field of view.
const HALF_HEIGHT: f32 = 0.3;
/// The part of the picture that the framed box may reach.
const FILL: f32 = 0.92;
const RADIANS_PER_SECOND: f32 = 0.2;
const RADIANS_PER_PIXEL: f32 = 0.006;

/// It turns by itself until it is first dragged.
#[derive(Clone, Copy)]
pub(crate) struct Orbit {
    /// Yaw and pitch, in radians.
    start: Vec2,
    zoom: f32,
    aim: Vec3,
    turned: f32,
}

/// Where the orbit is in one frame.
pub(crate) struct Camera {
    pub(crate) eye: Vec3,
    pub(crate) forward: Vec3,
    /// The tangents of half its fields of view.
    pub(crate) slopes: Vec2,
    /// Depth runs from 1 nearby to 0 at infinity, which suits a float depth buffer.
    pub(crate) world_to_clip: Mat4,
}

impl Orbit {
    pub(crate) fn new(yaw_degrees: f32, pitch_degrees: f32, zoom: f32) -> Result<Self> {
        let start = vec2(yaw_degrees.to_radians(), pitch_degrees.to_radians());
        if !start.is_finite() || !(0.01..=1000.0).contains(&zoom) {
            return Err("give finite angles, and a --zoom from 0.01 to 1000".into());
        }
        Ok(Self { start, zoom, aim: Vec3::ZERO, turned: 0.0 })
    }

    /// Moves in by `factor`, on another point.
    pub(crate) fn closer(self, factor: f32, aim: Vec3) -> Self {
        Self { zoom: self.zoom * factor, aim, ..self }
    }

    /// Frames a box of this size around the origin.
    pub(crate) fn camera(&mut self, view: &View<'_>, half_size: Vec3) -> Camera {
        if view.pointer.dragged == Vec2::ZERO {
            self.turned = view.seconds * RADIANS_PER_SECOND;
        }
        let turn =
            |angles: Vec2| Quat::from_rotation_y(angles.x) * Quat::from_rotation_x(-angles.y);
        let slopes = vec2(view.size().x / view.size().y, 1.0) * HALF_HEIGHT;

        // The distance at which every corner is in view from the start.
        let needed = |corner: u32| {
            let sign = |bit: u32| if corner & bit == 0 { -1.0 } else { 1.0 };
            let seen = turn(self.start).inverse() * (half_size * vec3(sign(1), sign(2), sign(4)));
            seen.z + (seen.truncate().abs() / (slopes * FILL)).max_element()
        };
        let framing = (0..8).map(needed).fold(1.1 * half_size.length(), f32::max);
        let distance = framing / self.zoom * 0.88f32.powf(view.pointer.scrolled.clamp(-40.0, 60.0));

        let dragged = view.pointer.dragged * vec2(-1.0, 1.0) * RADIANS_PER_PIXEL;
        let rotation = turn(self.start + vec2(self.turned, 0.0) + dragged);
        let eye = self.aim + rotation * Vec3::Z * distance;
        let projection = Mat4::from_cols(
            Vec4::X / slopes.x,
            Vec4::NEG_Y / slopes.y,
            Vec4::NEG_W,
            vec4(0.0, 0.0, distance / 500.0, 0.0),
        );
        let world_to_view = Mat4::from_quat(rotation.inverse()) * Mat4::from_translation(-eye);
        Camera {
            eye,
            forward: rotation * Vec3::NEG_Z,
            slopes,
            world_to_clip: projection * world_to_view,
        }
    }
}

/// The four sides and the near plane, facing inwards.
pub(crate) fn planes(world_to_clip: Mat4) -> [Vec4; 5] {
    let [x, y, z, w] = [0, 1, 2, 3].map(|row| world_to_clip.row(row));
    [w + x, w - x, w + y, w - y, w - z]
}
