//! The texture viewer, the glTF viewer and the streaming example, run on generated files.

mod board;
mod files;
mod gltf_errors;
mod gltf_geometry;
mod gltf_materials;
mod gltf_passes;
mod streaming;
mod view_texture;

use std::path::Path;
use std::process::Command;

use bindless_gpu_tests::Picture;

/// Runs an example that must succeed. Gives its picture, and all that it printed.
fn run(command: &mut Command, out: &Path) -> (Picture, String) {
    let output = command.arg("--out").arg(out).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{command:?}: {}\n{printed}", output.status);
    let file = std::io::BufReader::new(std::fs::File::open(out).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let size = <[u32; 2]>::from(reader.info().size());
    let mut pixels = vec![[0; 4]; (size[0] * size[1]) as usize];
    reader.next_frame(pixels.as_flattened_mut()).unwrap();
    (Picture { size, pixels }, printed)
}

/// Runs an example on a file. It must fail in good order, and name the file and the cause.
#[track_caller]
fn assert_refused(command: &mut Command, file: &Path, cause: &str) {
    let out = file.with_extension("refused.png");
    let output = command.arg(file).arg("--out").arg(&out).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    let error = stderr.lines().last().unwrap_or_default();
    assert_eq!(output.status.code(), Some(1), "expected '{cause}': {stderr}");
    assert!(error.contains(file.to_str().unwrap()), "no file is named: {stderr}");
    assert!(error.contains(cause), "expected '{cause}': {stderr}");
    assert!(!out.exists());
}

/// The byte that stands for an amount of light.
fn srgb(light: f32) -> u8 {
    let curve = 1.055 * light.powf(1.0 / 2.4) - 0.055;
    (255.0 * if light <= 0.003_130_8 { 12.92 * light } else { curve }).round() as u8
}

/// Drivers encode sRGB and blend with a little error.
fn is_close(pixel: [u8; 4], expected: [u8; 3]) -> bool {
    pixel[3] == 255 && pixel.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 2)
}
