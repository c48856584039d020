//! The demo. Its scene is in `src/quads`, where the benchmarks reach it too.

use std::process::ExitCode;

use bindless_examples::quads::{DEFAULT_COUNT, FRAMES_IN_FLIGHT, MAX_PAINTED, Quads};
use bindless_examples::renderer_desc;
use bindless_heap::DescriptorKind;

const HELP: &str = "textured quads on a bindless heap
  --quads N                  how many quads, half on each side (128)
  --textures N               how many different textures (128)
  --language glsl|slang      which shaders draw it (glsl)";

fn main() -> ExitCode {
    bindless_examples::main("textured-quads", HELP, |mut args| {
        let quads = args.count("--quads")?.unwrap_or(DEFAULT_COUNT);
        let textures = args.count("--textures")?.unwrap_or(DEFAULT_COUNT);
        let in_slang = args.wants_slang()?;
        let options = args.finish()?;
        // The ring holds the right half's textures for each frame in flight, and what a wrap skips.
        let ring = (quads / 2).min(textures).saturating_mul(FRAMES_IN_FLIGHT + 1);
        let heap = (options.heap())
            .capacity(DescriptorKind::SampledImage, textures.saturating_add(256))
            .transient_capacity(DescriptorKind::SampledImage, ring)
            .capacity(DescriptorKind::StorageImage, MAX_PAINTED as u32)
            .transient_capacity(DescriptorKind::StorageImage, 0);
        let desc = renderer_desc(&options).heap(heap).frames_in_flight(FRAMES_IN_FLIGHT as usize);
        bindless_examples::run(&options, &desc, |renderer| {
            Quads::new(renderer, quads, textures, in_slang)
        })
    })
}
