//! Sets of the engine's own, beside the heap. Each planet takes its inputs in four ways:
//!
//! | Set | Holds | Through |
//! | --- | --- | --- |
//! | 0 | a noise texture and its sampler | the heap |
//! | 1 | the scene | a table that lasts for one frame |
//! | 2 | the planet | one table for all, moved by a dynamic offset |
//! | 3 | its palette | a pushed descriptor, or else another frame table |

use std::process::ExitCode;

use bindless_examples::shaders::tables::*;
use bindless_examples::{Example, Result, TARGET_FORMAT, Text, View, renderer_desc};
use bindless_heap::{
    Heap, PipelineLayout, SamplerDesc, Table, TableBinding, TableLayout, TableWrite,
};
use bindless_renderer::ash::vk::{self, DescriptorType as Type};
use bindless_renderer::{
    Blend, Frame, GraphicsDesc, GraphicsPipeline, PassDesc, Renderer, Texture, TextureData,
    TextureShape,
};
use glam::{Vec2, vec2};

const HELP: &str = "per-frame tables, dynamic offsets and push descriptors beside the heap";
const GRAPHICS: vk::PipelineBindPoint = vk::PipelineBindPoint::GRAPHICS;

struct Body {
    /// The orbit's and the body's radius, as parts of the picture's height.
    radii: [f32; 2],
    phase: f32,
    bands: f32,
    /// sRGB, from low ground to high.
    palette: [u32; 6],
}

#[rustfmt::skip]
const BODIES: [Body; 7] = [
    Body { radii: [0.0, 0.125], phase: 0.0, bands: 0.0, palette: [0xff7a1c, 0xff9628, 0xffb640, 0xffd468, 0xffeaa8, 0xfffae0] },
    Body { radii: [0.33, 0.040], phase: 4.0, bands: 0.0, palette: [0x4a4440, 0x6a625c, 0x8c8278, 0xaaa094, 0xc6beb2, 0xe4ded4] },
    Body { radii: [0.42, 0.085], phase: 0.75, bands: 0.0, palette: [0x123c8c, 0x1a5cb8, 0x2c8cd0, 0x58a848, 0x8c9c50, 0xffffff] },
    Body { radii: [0.50, 0.062], phase: 2.05, bands: 0.0, palette: [0x5c2414, 0x9c4020, 0xc8602c, 0xe08848, 0xf0b478, 0xffe8d0] },
    Body { radii: [0.66, 0.135], phase: 3.2, bands: 1.0, palette: [0x7c4828, 0xc08850, 0xf4e0c0, 0xd09c64, 0xfff0dc, 0xa86438] },
    Body { radii: [0.72, 0.105], phase: 5.85, bands: 1.0, palette: [0x3030a8, 0x3c58dc, 0x5490f4, 0x80c4fc, 0x5078e8, 0xd8f4ff] },
    Body { radii: [0.82, 0.055], phase: 0.6, bands: 0.4, palette: [0x582890, 0x8840b8, 0xc060c8, 0xe890c8, 0xffc4d8, 0xfff0f4] },
];

fn main() -> ExitCode {
    bindless_examples::main("tables", HELP, |args| {
        let options = args.finish()?;
        bindless_examples::run(&options, &renderer_desc(&options), Planets::new)
    })
}

struct Planets {
    scene_layout: TableLayout,
    planet_table: Table,
    /// Only where palettes cannot be pushed.
    palette_layout: Option<TableLayout>,
    layout: PipelineLayout,
    pipeline: GraphicsPipeline<PlanetPush>,
    push: PlanetPush,
    palettes: Vec<Texture>,
    caption: Text,
    _noise: Texture,
}

impl Planets {
    fn new(renderer: &Renderer) -> Result<Self> {
        let heap = renderer.heap();
        let can_push = heap.info().push_descriptors;
        if !can_push {
            eprintln!("This device has no push descriptors, so the palettes go in frame tables.");
        }
        let clamped = SamplerDesc::linear().address(vk::SamplerAddressMode::CLAMP_TO_EDGE);
        let clamped = heap.raw_sampler(heap.sampler(&clamped)?)?;
        let palette =
            [TableBinding::new(0, Type::COMBINED_IMAGE_SAMPLER).immutable_samplers(&[clamped])];
        // SAFETY: the heap keeps the one immutable sampler alive.
        let layouts @ [scene_layout, planet_layout, palette_layout] = unsafe {
            [
                heap.create_table_layout(&[TableBinding::new(0, Type::UNIFORM_BUFFER)])?,
                heap.create_table_layout(&[TableBinding::new(0, Type::UNIFORM_BUFFER_DYNAMIC)])?,
                match can_push {
                    true => heap.create_push_layout(&palette)?,
                    false => heap.create_table_layout(&palette)?,
                },
            ]
        };
        let layout = heap.create_pipeline_layout(&layouts)?;

        // Written once: a window the size of one planet, which each draw slides along the constants.
        let planet_table = heap.allocate_table(planet_layout)?;
        let window = heap.constants_buffer().slice(0, size_of::<Planet>() as u64);
        // SAFETY: the buffer is the heap's own.
        unsafe { heap.write_table(planet_table, &[TableWrite::buffer(0, window)]) }?;

        let desc = GraphicsDesc::new(PLANET_VERT, PLANET_FRAG).color(TARGET_FORMAT);
        let desc = desc.blend(Blend::Premultiplied).layout(layout);
        // SAFETY: the shaders come from the shader build, and `draw` binds all three tables.
        let pipeline = unsafe { renderer.create_graphics_pipeline("planet", &desc) }?;

        let noise = renderer.create_texture("noise", &noise()?)?;
        let filtering = heap.sampler(&SamplerDesc::linear())?.shader();
        let how = if can_push { "pushed" } else { "frame table" };
        let caption = format!("scene: frame table   planet: dynamic offset   palette: {how}");
        Ok(Self {
            scene_layout,
            planet_table,
            palette_layout: (!can_push).then_some(palette_layout),
            layout,
            pipeline,
            push: PlanetPush { noise: noise.handle()?, filtering },
            palettes: BODIES.iter().map(|it| palette_of(renderer, it)).collect::<Result<_>>()?,
            caption: Text::new(renderer, &caption)?,
            _noise: noise,
        })
    }

    /// Makes a table for this frame alone, and binds it.
    ///
    /// # Safety
    /// `cmd` is the frame's, and the written resource lasts for the frame.
    unsafe fn bind_frame_table(
        &self,
        heap: &Heap,
        cmd: vk::CommandBuffer,
        (set, layout): (u32, TableLayout),
        write: TableWrite<'_>,
    ) -> bindless_heap::Result<()> {
        let table = heap.allocate_frame_table(layout)?;
        // SAFETY: passed on to the caller.
        unsafe {
            heap.write_table(table, &[write])?;
            heap.bind_table(cmd, GRAPHICS, self.layout, set, table, &[])
        }
    }
}

impl Example for Planets {
    fn draw(&mut self, renderer: &Renderer, frame: &mut Frame<'_>, view: &View<'_>) -> Result {
        let (heap, screen, seconds) = (renderer.heap(), view.size(), view.seconds);
        let (sun, unit) = (screen * vec2(0.5, 0.46), screen.y.min(screen.x * 9.0 / 16.0));
        let space = [0.002, 0.003, 0.008, 1.0];
        let mut pass = frame.render(&PassDesc::new().color(view.target, Some(space)))?;
        let mut draws = pass.bind(&self.pipeline)?;
        let cmd = draws.raw();

        let offset = heap.constants(&[Scene { screen, sun, seconds }])?;
        let scene = heap.constants_buffer().slice(offset.into(), size_of::<Scene>() as u64);
        // SAFETY: constants last for the frame.
        unsafe {
            self.bind_frame_table(heap, cmd, (1, self.scene_layout), TableWrite::buffer(0, scene))
        }?;

        for (body, palette) in BODIES.iter().zip(&self.palettes) {
            let [orbit, radius] = body.radii;
            let along = Vec2::from_angle(body.phase + 0.1 * seconds / orbit.max(0.1));
            let offset = heap.constants(&[Planet {
                center: sun + along * vec2(1.0, 0.62) * orbit * unit,
                radius: radius * unit,
                spin: 0.1 + 0.3 * orbit,
                bands: body.bands,
                glow: f32::from(orbit == 0.0),
            }])?;
            let palette = TableWrite::image(0, palette.image_ref());
            // SAFETY: the frame has bound the heap, and the renderer keeps the palette for it.
            unsafe {
                heap.bind_table(cmd, GRAPHICS, self.layout, 2, self.planet_table, &[offset])?;
                match self.palette_layout {
                    None => heap.push_table(cmd, GRAPHICS, self.layout, 3, &[palette])?,
                    Some(layout) => self.bind_frame_table(heap, cmd, (3, layout), palette)?,
                }
            }
            draws.draw(&self.push, 0..6, 0..1);
        }

        let scale = (unit / 720.0).min((unit / 720.0).floor().max(1.0));
        let corner = vec2((screen.x - self.caption.size().x * scale) / 2.0, screen.y * 0.93);
        self.caption.draw(&mut pass, corner, scale)
    }
}

fn palette_of(renderer: &Renderer, body: &Body) -> Result<Texture> {
    let texels = body.palette.map(|rgb| (rgb << 8 | 255).to_be_bytes());
    let data = TextureData::new_2d(vk::Format::R8G8B8A8_SRGB, 6, 1, texels.as_flattened())?;
    Ok(renderer.create_texture("palette", &data)?)
}

fn noise() -> Result<TextureData> {
    const SIDE: u32 = 32;
    let random = |at: u32| {
        let mixed = at.wrapping_mul(0x9e37_79b1);
        ((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 24) as u8
    };
    let texels = vec![(0..SIDE.pow(3)).map(random).collect()];
    Ok(TextureData::new(vk::Format::R8_UNORM, TextureShape::D3, [SIDE; 3], 1, texels)?)
}
