//! Textured quads, drawn in the two ways that a bindless heap allows.
//!
//! On the left, one instanced draw reads each quad's handles from a buffer. On the right, each quad
//! is a draw of its own, whose handle is in push constants and whose descriptor is written anew in
//! every frame, while earlier frames still read theirs.

mod layout;
mod patterns;

use crate::shaders::quads::*;
use crate::{Example, Result, TARGET_FORMAT, Text, View, either};
use bindless_heap::{ImageRef, SamplerDesc, ShaderHandle, slot};
use bindless_renderer::ash::vk;
use bindless_renderer::{
    Blend, ComputeDesc, ComputePipeline, Frame, GraphicsDesc, GraphicsPipeline, ImageDesc,
    PassDesc, Renderer, Texture,
};
use glam::vec2;
use layout::Panel;

/// Of quads and of textures. The benchmarks time this scene.
pub const DEFAULT_COUNT: u32 = 128;
/// The transient ring is sized for this many.
pub const FRAMES_IN_FLIGHT: u32 = 2;
/// The most textures that the compute shader repaints in each frame.
pub const MAX_PAINTED: usize = 12;

struct Material {
    texture: Texture,
    filtering: ShaderHandle<slot::Sampler>,
    repeats: f32,
}

impl Material {
    fn on(&self, card: Card, image: ShaderHandle<slot::Texture2D>) -> Card {
        Card { image, filtering: self.filtering, repeats: self.repeats, ..card }
    }
}

/// The scene.
pub struct Quads {
    left: u32,
    right: u32,
    materials: Vec<Material>,
    painted: Vec<PaintPush>,
    paint: ComputePipeline<PaintPush>,
    grid: GraphicsPipeline<GridPush>,
    single: GraphicsPipeline<SinglePush>,
    captions: [Text; 2],
    // Kept between frames, so that a frame allocates nothing.
    cards: Vec<Card>,
    views: Vec<ImageRef>,
}

impl Quads {
    /// With half of the quads on each side.
    pub fn new(renderer: &Renderer, quads: u32, textures: u32, in_slang: bool) -> Result<Self> {
        let (left, right) = (quads.div_ceil(2), quads / 2);
        let (materials, painted) = create_materials(renderer, textures)?;
        let grid = GraphicsDesc::new(
            either(GRID_VERT, slang::GRID_SLANG_VERTEX, in_slang),
            either(GRID_FRAG, slang::GRID_SLANG_FRAGMENT, in_slang),
        );
        let single = GraphicsDesc::new(
            either(SINGLE_VERT, slang::SINGLE_SLANG_VERTEX, in_slang),
            either(SINGLE_FRAG, slang::SINGLE_SLANG_FRAGMENT, in_slang),
        );
        let (grid, single) = (grid.color(TARGET_FORMAT), single.color(TARGET_FORMAT));
        let paint = ComputeDesc::new(either(PAINT_COMP, slang::PAINT_SLANG_COMPUTE, in_slang));
        // SAFETY: the shaders come from the shader build, and get only handles of live materials.
        let (paint, grid, single) = unsafe {
            (
                renderer.create_compute_pipeline("paint", &paint)?,
                renderer.create_graphics_pipeline("grid", &grid.blend(Blend::Premultiplied))?,
                renderer.create_graphics_pipeline("single", &single.blend(Blend::Premultiplied))?,
            )
        };
        let captions = [
            Text::new(
                renderer,
                &format!("{left} quads, {} textures, one draw", left.min(textures)),
            )?,
            Text::new(renderer, &format!("{right} draws, new descriptors every frame"))?,
        ];
        let (cards, views) = Default::default();
        Ok(Self { left, right, materials, painted, paint, grid, single, captions, cards, views })
    }
}

fn create_materials(renderer: &Renderer, count: u32) -> Result<(Vec<Material>, Vec<PaintPush>)> {
    use vk::SamplerAddressMode as Address;
    let sampler = |desc: SamplerDesc| renderer.heap().sampler(&desc).map(|it| it.shader());
    let smooth = sampler(SamplerDesc::linear().address(Address::CLAMP_TO_EDGE))?;
    let mirrored = sampler(SamplerDesc::linear().address(Address::MIRRORED_REPEAT))?;
    let blocky = sampler(SamplerDesc::nearest().address(Address::CLAMP_TO_EDGE))?;

    // Many textures are each seen small.
    let largest = (2048 / count.isqrt()).next_power_of_two().clamp(8, 256);
    let (mut materials, mut painted) = (Vec::new(), Vec::new());
    for number in 0..count {
        let name = format!("quad {number}");
        // Hues run along the default grid's diagonal, and then along the spiral.
        let hue = match number {
            0..64 => 0.42 + (number % 8 + number / 8) as f32 * 0.042,
            _ => 0.38 + (number - 64) as f32 / (count - 64) as f32 * 0.62,
        };
        let (texture, filtering, repeats) = if number % 11 == 2 && painted.len() < MAX_PAINTED {
            let desc = ImageDesc::new(vk::Format::R16G16B16A16_SFLOAT, [128, 128]).storage();
            let canvas = renderer.create_image(&name, &desc)?;
            let phase = 0.9 + 0.41 * painted.len() as f32;
            painted.push(PaintPush { canvas: canvas.handle()?, hue, phase });
            (canvas, smooth, 1.0)
        } else {
            let pixelated = number % 13 == 6;
            let data = patterns::generate(number, hue, largest, pixelated)?;
            let (filtering, repeats) = match number % 6 {
                _ if pixelated => (blocky, 1.0),
                4 => (mirrored, 2.0),
                _ => (smooth, 1.0),
            };
            (renderer.create_texture(&name, &data)?, filtering, repeats)
        };
        materials.push(Material { texture, filtering, repeats });
    }
    Ok((materials, painted))
}

impl Example for Quads {
    fn draw(&mut self, renderer: &Renderer, frame: &mut Frame<'_>, view: &View<'_>) -> Result {
        let (screen, seconds) = (view.size(), view.seconds);
        let panels @ [left, right] = Panel::pair(screen);
        let material = |quad: u32| &self.materials[quad as usize % self.materials.len()];

        let mut painting = frame.compute_named("paint", &self.paint)?;
        for push in &self.painted {
            painting.dispatch(
                &PaintPush { phase: push.phase + 0.15 * seconds, ..*push },
                [16, 16, 1],
            )?;
        }

        self.cards.clear();
        for quad in 0..self.left {
            let (card, material) = (left.grid(quad, self.left, seconds), material(quad));
            self.cards.push(material.on(card, material.texture.handle()?));
        }
        let cards = frame.upload(&self.cards)?;

        // Quads that share a texture share its slot.
        let slots = self.right.min(self.materials.len() as u32);
        self.views.clear();
        self.views.extend((0..slots).map(|quad| material(self.left + quad).texture.image_ref()));
        let first = match &self.views[..] {
            [] => ShaderHandle::PLACEHOLDER,
            // SAFETY: they are 2D views, which the renderer keeps until the frame has completed.
            views => unsafe { renderer.heap().transient::<slot::Texture2D>(views) }?,
        };

        let night = [0.006, 0.007, 0.014, 1.0];
        let mut pass =
            frame.render(&PassDesc::new().name("quads").color(view.target, Some(night)))?;
        pass.bind(&self.grid)?.draw(&GridPush { screen, cards }, 0..6, 0..self.left);

        let mut draws = pass.bind(&self.single)?;
        for quad in 0..self.right {
            let card = material(self.left + quad)
                .on(right.spiral(quad, self.right, seconds), first.at(quad % slots));
            draws.draw(&SinglePush { screen, card }, 0..6, 0..1);
        }

        for (caption, panel) in self.captions.iter().zip(panels) {
            let scale = (panel.side / 560.0).min((panel.side / 560.0).floor().max(1.0));
            let offset = vec2(-caption.size().x * scale / 2.0, panel.side * 0.545);
            caption.draw(&mut pass, panel.center + offset, scale)?;
        }
        Ok(())
    }
}
