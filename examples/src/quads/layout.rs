//! Where the cards go.

use crate::shaders::quads::Card;
use glam::{Vec2, vec2};

/// A square of the screen.
#[derive(Clone, Copy)]
pub(crate) struct Panel {
    pub(crate) center: Vec2,
    pub(crate) side: f32,
}

impl Panel {
    /// The left one and the right one, with room below for captions.
    pub(crate) fn pair(screen: Vec2) -> [Self; 2] {
        let side = (screen.x * 0.455).min(screen.y * 0.82);
        [0.255, 0.745].map(|across| Self { center: screen * vec2(across, 0.46), side })
    }

    /// Card `index` of a grid that a wave runs through.
    pub(crate) fn grid(self, index: u32, count: u32, seconds: f32) -> Card {
        let columns = (count as f32).sqrt().ceil() as u32;
        let cell =
            (vec2((index % columns) as f32, (index / columns) as f32) + 0.5) / columns as f32;
        let wave = (seconds * 1.6 - (cell.x + cell.y) * 4.0).sin();
        Card {
            center: self.center + (cell - 0.5) * self.side,
            radius: self.side / columns as f32 * (0.435 + 0.02 * wave),
            angle: 0.05 * wave * seconds.min(1.0),
            ..Default::default()
        }
    }

    /// Card `index` of a turning sunflower, from the rim inwards.
    pub(crate) fn spiral(self, index: u32, count: u32, seconds: f32) -> Card {
        const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
        let seed = count - 1 - index;
        let turn = (f64::from(seed) * GOLDEN_ANGLE % std::f64::consts::TAU) as f32 + 0.12 * seconds;
        let reach = ((seed as f32 + 0.5) / count as f32).sqrt();
        let radius =
            (self.side / (count as f32).sqrt() * (0.29 + 0.075 * reach)).min(self.side * 0.2);
        Card {
            center: self.center + Vec2::from_angle(turn) * reach * (self.side * 0.5 - radius),
            radius,
            angle: turn + std::f32::consts::FRAC_PI_2,
            ..Default::default()
        }
    }
}
