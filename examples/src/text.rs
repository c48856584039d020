//! Text on screen, as one small texture.

use bindless_renderer::ash::vk;
use bindless_renderer::{RenderPass, Renderer, Texture, TextureData};
use glam::{UVec2, Vec2};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use crate::Result;

const HEIGHT: RasterHeight = RasterHeight::Size20;
const CELL: [usize; 2] = [get_raster_width(FontWeight::Regular, HEIGHT), HEIGHT.val()];

/// Lines of ASCII in light grey. To change them, make another.
#[derive(Debug)]
pub struct Text(Texture);

impl Text {
    /// Draws the lines into a texture.
    pub fn new(renderer: &Renderer, text: &str) -> Result<Self> {
        let columns = text.lines().map(|line| line.chars().count()).fold(1, usize::max);
        let [width, height] = [columns * CELL[0], text.lines().count().max(1) * CELL[1]];
        let mut texels = vec![[226, 230, 240, 0]; width * height];
        for (row, line) in text.lines().enumerate() {
            let glyphs = line.chars().map(|it| get_raster(it, FontWeight::Regular, HEIGHT));
            for (column, glyph) in glyphs.enumerate().filter_map(|(at, it)| Some((at, it?))) {
                for (y, coverage) in glyph.raster().iter().enumerate() {
                    let start = (row * CELL[1] + y) * width + column * CELL[0];
                    texels[start..]
                        .iter_mut()
                        .zip(*coverage)
                        .for_each(|(texel, it)| texel[3] = *it);
                }
            }
        }
        let (format, bytes) = (vk::Format::R8G8B8A8_SRGB, texels.into_flattened());
        let data = TextureData::new_2d(format, width as u32, height as u32, bytes)?;
        Ok(Self(renderer.create_texture("text", &data.with_generated_mips()?)?))
    }

    /// Its size in pixels, at scale 1.
    pub fn size(&self) -> Vec2 {
        UVec2::from_slice(&self.0.extent()).as_vec2()
    }

    /// Draws it with its top left at `corner`.
    pub fn draw(&self, pass: &mut RenderPass<'_>, corner: Vec2, scale: f32) -> Result {
        Ok(pass.draw_texture(&self.0, corner.round(), self.size() * scale)?)
    }
}
