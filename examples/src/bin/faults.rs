//! Commits each kind of mistake with a handle, and prints what checked mode reports.
//!
//! Without the heap's accessors, most of these could lose the device. The picture shows what each
//! bad access got instead.

use std::process::ExitCode;

use bindless_examples::shaders::faults::*;
use bindless_examples::{
    Options, Result, TARGET_FORMAT, Text, either, renderer_desc, with_renderer,
};
use bindless_heap::FaultKind::{self, *};
use bindless_heap::{Fault, SamplerDesc, ShaderHandle, slot};
use bindless_renderer::ash::vk;
use bindless_renderer::{
    ComputeDesc, GraphicsDesc, ImageDesc, PassDesc, Renderer, Texture, TextureData,
};
use glam::{UVec2, Vec2, Vec4, vec2};

const HELP: &str = "makes each mistake that checked mode catches. It opens no window
  --language glsl|slang      which shaders make them (glsl)";

/// A pipeline's name, and the fault that it should commit.
type Expected = (&'static str, fn(FaultKind) -> bool);

const EXPECTED: [Expected; 8] = [
    ("terrain", |kind| matches!(kind, Stale { freed_in: Some(_) })),
    ("particles", |kind| matches!(kind, OutOfRange { .. })),
    ("decals", |kind| kind == Unwritten),
    ("bloom", |kind| matches!(kind, Expired { taken_in: Some(_) })),
    ("sky", |kind| matches!(kind, WrongType { .. })),
    ("lighting", |kind| matches!(kind, ElementOutOfRange { .. })),
    ("foliage", |kind| kind == StaleStreamed),
    ("scribble", |kind| matches!(kind, Stale { freed_in: Some(_) })),
];

fn main() -> ExitCode {
    bindless_examples::main("faults", HELP, |mut args| {
        let in_slang = args.wants_slang()?;
        // This switch is all that checked mode takes.
        let options = Options { checked: true, ..args.finish()? };
        // The heap also logs each report as an error. Here they are expected.
        let level = log::max_level();
        with_renderer(&renderer_desc(&options), |renderer| {
            let desc = ImageDesc::new(TARGET_FORMAT, options.size_or_default()).render_target();
            let target = renderer.create_image("picture", &desc)?;
            make_mistakes(renderer, &target, in_slang)?;
            log::set_max_level(log::LevelFilter::Off);
            let finished = renderer.finish();
            log::set_max_level(level);
            finished?;
            if !bindless_examples::executes() {
                return Ok(());
            }

            let faults = renderer.heap().take_faults();
            faults.iter().for_each(|fault| println!("{fault}"));
            let reports = in_expected_order(&faults)?;
            println!("Checked mode caught all {} mistakes.", reports.len());
            if options.out.is_some() {
                write_reports(renderer, &target, &reports)?;
                bindless_examples::save(renderer, &target, &options)?;
            }
            Ok(())
        })
    })
}

fn make_mistakes(renderer: &Renderer, target: &Texture, in_slang: bool) -> Result {
    let (heap, rgba) = (renderer.heap(), vk::Format::R8G8B8A8_UNORM);
    let checks = TextureData::new_2d(rgba, 4, 4, checkerboard())?;
    let grass = renderer.create_texture("grass", &checks)?;
    let rock = renderer.create_texture("rock_albedo", &checks)?;
    let clouds =
        renderer.create_image("clouds", &ImageDesc::new(rgba, [4, 4]).volume(4).storage())?;
    let canvas = renderer.create_image("canvas", &ImageDesc::new(rgba, [8, 8]).storage())?;
    let tints = renderer.create_buffer("tints", &[Vec4::ONE; 4])?;
    let good = SwatchPush {
        image: grass.handle()?,
        filtering: heap.sampler(&SamplerDesc::nearest())?.shader(),
        tints: tints.handle(),
        ..Default::default()
    };

    // Three handles are kept past the frame in which their lives end.
    let (stale, stale_canvas) = (rock.handle()?, canvas.handle()?);
    // SAFETY: it is a 2D view, and outlives this frame.
    let expired = unsafe { heap.transient::<slot::Texture2D>(&[grass.image_ref()]) }?;
    drop((rock, canvas));
    renderer.finish()?;

    let with_bits = |bits| SwatchPush { image: ShaderHandle::from_bits(bits), ..good };
    let swatches = [
        ("correct", good),
        ("terrain", SwatchPush { image: stale, ..good }),
        ("particles", with_bits(900_000)),
        ("decals", with_bits(412)),
        ("bloom", SwatchPush { image: expired, ..good }),
        ("sky", with_bits(clouds.handle::<slot::Texture3D>()?.bits())),
        ("lighting", SwatchPush { tint: 9, ..good }),
        ("foliage", SwatchPush { streamed: ShaderHandle::from_bits(7), ..good }),
    ];

    let mut frame = renderer.begin_frame()?;
    let desc = ComputeDesc::new(either(SCRIBBLE_COMP, slang::SWATCH_SLANG_COMPUTE, in_slang));
    // SAFETY: the shader comes from the shader build, and checked mode makes any handle harmless.
    let scribble = unsafe { renderer.create_compute_pipeline("scribble", &desc) }?;
    frame.compute(&scribble)?.dispatch(&ScribblePush { canvas: stale_canvas }, [1, 1, 1])?;

    let screen = size_of_picture(target);
    let mut pass =
        frame.render(&PassDesc::new().color(target, Some([0.012, 0.014, 0.024, 1.0])))?;
    let desc = GraphicsDesc::new(
        either(SWATCH_VERT, slang::SWATCH_SLANG_VERTEX, in_slang),
        either(SWATCH_FRAG, slang::SWATCH_SLANG_FRAGMENT, in_slang),
    )
    .color(TARGET_FORMAT);
    for (row, (name, push)) in swatches.into_iter().enumerate() {
        // SAFETY: as above.
        let pipeline = unsafe { renderer.create_graphics_pipeline(name, &desc) }?;
        let (corner, scale) = row_at(screen, row);
        let (corner, size) = (corner / screen * 2.0 - 1.0, 120.0 * scale / screen);
        pass.bind(&pipeline)?.draw(&SwatchPush { corner, size, ..push }, 0..6, 0..1);
    }
    drop(pass);
    frame.submit()?;
    Ok(())
}

fn in_expected_order(faults: &[Fault]) -> Result<Vec<&Fault>> {
    if faults.len() > EXPECTED.len() {
        return Err("checked mode reported a mistake that was not made".into());
    }
    let report = |&(pipeline, is_right): &Expected| {
        let found = faults.iter().find(|it| it.pipeline == pipeline && is_right(it.kind));
        found.ok_or_else(|| format!("checked mode missed the mistake of '{pipeline}'").into())
    };
    EXPECTED.iter().map(report).collect()
}

fn write_reports(renderer: &Renderer, target: &Texture, reports: &[&Fault]) -> Result {
    let mut lines = vec!["a correct handle".to_owned()];
    lines.extend(reports.iter().map(|fault| {
        let report = fault.to_string().replace(", read", ",\nread");
        let dropped = if fault.pipeline == "scribble" { ".\nThe write was dropped" } else { "" };
        report.replace(", accessed", ",\naccessed") + dropped
    }));
    let texts = lines.iter().map(|it| Text::new(renderer, it)).collect::<Result<Vec<_>>>()?;
    let mut frame = renderer.begin_frame()?;
    let mut pass = frame.render(&PassDesc::new().color(target, None))?;
    for (row, text) in texts.iter().enumerate() {
        let (corner, scale) = row_at(size_of_picture(target), row);
        text.draw(&mut pass, corner + vec2(84.0, 30.0 - text.size().y / 2.0) * scale, scale)?;
    }
    drop(pass);
    frame.submit()?;
    Ok(())
}

fn size_of_picture(target: &Texture) -> Vec2 {
    UVec2::from_slice(&target.extent()).as_vec2()
}

/// A row's top left corner in pixels, and the picture's scale.
fn row_at(screen: Vec2, row: usize) -> (Vec2, f32) {
    let scale = (screen / vec2(1280.0, 720.0)).min_element();
    (vec2(200.0, 34.0 + 74.0 * row as f32) * scale, scale)
}

fn checkerboard() -> Vec<u8> {
    let colors = [[20, 140, 50, 255], [90, 210, 90, 255]];
    (0..16).flat_map(|at| colors[(at + at / 4) % 2]).collect()
}
