//! A glTF scene, culled on the GPU and drawn in one call.
//!
//! All geometry lies in one vertex and one index buffer, and all materials in a third buffer, with
//! their textures as handles. Nothing is left to bind between objects, so a compute shader can
//! write the draws. `viewer.rs` is that part; `import` and `showcase.rs` supply the model.

mod camera;
mod images;
mod import;
mod model;
mod shadows;
mod showcase;
mod viewer;

use std::process::ExitCode;

use bindless_examples::{Example, Options, Overlay, Result, TARGET_FORMAT, View, renderer_desc};
use bindless_heap::{DescriptorKind, HeapDesc};
use bindless_renderer::{ImageDesc, PassDesc, Renderer};
use camera::Orbit;
use glam::{UVec2, Vec2, Vec3};
use viewer::{Settings, Viewer};

const HELP: &str = "draws a .gltf or .glb file, or else a generated scene
In the window, drag to orbit and scroll to zoom.
  FILE                       the model
  --scene N                  which of the file's scenes (its default)
  --copies N                 how many copies of the model (1)
  --yaw DEG, --pitch DEG     where the camera starts (25, 20)
  --zoom X                   how much closer than the framing it starts (1)
  --show CHANNEL             lit, base, normal, metal-roughness, emissive or occlusion
  --shadows                  let the main lamp cast shadows, in three cascades
  --samples N                samples in each pixel (1)
  --no-cull                  draw what is out of view too";

/// In the order of the shader's `channel`.
const CHANNELS: [&str; 6] = ["lit", "base", "normal", "metal-roughness", "emissive", "occlusion"];
/// All that glTF can describe: 2 x 6 filters, and 3 x 3 ways to wrap.
const SAMPLERS: u32 = 108;
/// A larger picture is not supersampled.
const MAX_SUPERSAMPLED_SIDE: u32 = 2048;

fn main() -> ExitCode {
    bindless_examples::main("gltf-scene", HELP, |mut args| {
        let show = args.value::<String>("--show")?;
        let channel = show.map_or(Some(0), |show| CHANNELS.iter().position(|it| *it == show));
        let channel = channel.ok_or(format!("--show: use one of {}", CHANNELS.join(", ")))? as u32;
        let (copies, cull) = (args.count("--copies")?.unwrap_or(1), !args.flag("--no-cull"));
        let (shadows, samples) = (args.flag("--shadows"), args.count("--samples")?.unwrap_or(1));
        let (yaw, pitch) = (args.value("--yaw")?, args.value("--pitch")?);
        let (zoom, scene) = (args.value("--zoom")?.unwrap_or(1.0), args.value("--scene")?);
        let (options, file) = args.finish_with_file()?;
        let orbit = Orbit::new(yaw.unwrap_or(25.0), pitch.unwrap_or(20.0), zoom)?;
        // The generated scene is round, and leaves the corners of its box empty.
        let is_showcase = file.is_none() && copies == 1;
        let orbit = if is_showcase { orbit.closer(1.55, Vec3::Y * -0.2) } else { orbit };
        let settings = Settings { copies, channel, cull, shadows, samples, orbit };
        let model = match file {
            Some(path) => import::load(&path, scene)?,
            None if scene.is_some() => return Err("--scene needs a file".into()),
            None => showcase::generate()?,
        };
        let desc = renderer_desc(&options).heap(fitted_heap(&options, model.images.len()));
        let create = |renderer: &Renderer| Viewer::new(renderer, model, settings);
        if !options.headless {
            return bindless_examples::run(&options, &desc, create);
        }
        bindless_examples::with_renderer(&desc, |it| {
            draw_to_file(it, create(it)?, &options, samples)
        })
    })
}

/// A heap no larger than the model needs. SwiftShader visits every image slot for each object.
fn fitted_heap(options: &Options, images: usize) -> HeapDesc {
    use DescriptorKind::{SampledImage, Sampler, StorageBuffer, StorageImage};
    // The spare slots are for targets and captions, some of which wait for their frames.
    let (images, spare) = (images as u32, 64);
    [(SampledImage, images), (Sampler, SAMPLERS), (StorageImage, 0), (StorageBuffer, 0)]
        .into_iter()
        .fold(options.heap(), |heap, (kind, slots)| {
            let transient = if kind == StorageBuffer { 16 } else { 0 };
            heap.capacity(kind, slots + spare).transient_capacity(kind, transient)
        })
}

/// Draws the frames, smooths the edges of the one that is saved, and reports what culling left.
fn draw_to_file(
    renderer: &Renderer,
    mut viewer: Viewer,
    options: &Options,
    samples: u32,
) -> Result {
    let image = |size: UVec2| {
        let desc = ImageDesc::new(TARGET_FORMAT, size.into()).render_target();
        renderer.create_image("picture", &desc)
    };
    let (size, frames) = (UVec2::from(options.size_or_default()), options.frames.unwrap_or(1));
    let picture = image(size)?;
    let is_supersampled = samples == 1 && size.max_element() <= MAX_SUPERSAMPLED_SIDE;
    let mut overlay = Overlay::new(options);
    let fine = image(if is_supersampled { size * 2 } else { size })?;
    for number in 0..frames {
        let is_saved = number + 1 == frames;
        let (target, seconds) = (if is_saved { &fine } else { &picture }, number as f32 / 60.0);
        let view = View { target, number, seconds, headless: true, pointer: Default::default() };
        let mut frame = renderer.begin_frame()?;
        viewer.draw(renderer, &mut frame, &view)?;
        if is_saved {
            let mut pass = frame.render(&PassDesc::new().color(&picture, Some([0.0; 4])))?;
            pass.draw_texture(&fine, Vec2::ZERO, size.as_vec2())?;
        }
        overlay.draw(renderer, &mut frame, &View { target: &picture, ..view })?;
        frame.submit()?;
    }
    overlay.finish()?;
    let report = viewer.culling_report(renderer)?;
    if bindless_examples::executes() {
        println!("{report}");
    }
    bindless_examples::save(renderer, &picture, options)
}
