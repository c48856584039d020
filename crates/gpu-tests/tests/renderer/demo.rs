//! The textured-quads and heap-info examples.

use std::collections::HashSet;

use bindless_gpu_tests::{Picture, backend, example, scratch};

fn demo(test: &str, arguments: &str) -> Picture {
    let out = scratch(test).join("quads.png");
    Picture::drawn_by(example("textured-quads").args(arguments.split(' ')), &out)
}

#[test]
fn the_picture_depends_on_the_frame_number_alone() {
    let picture = demo("demo", "--size 400x225 --frames 5");
    assert!(picture == demo("demo", "--size 400x225 --frames 5 --checked"));
    assert!(picture != demo("demo", "--size 400x225 --frames 4"));

    // The grid is 8 by 8 in a square of 182 pixels, centred on (102, 103.5).
    let center = |cell: u32, middle: f32| (middle + (cell as f32 - 3.5) * 182.0 / 8.0) as u32;
    let cells = (0..64).map(|n| (center(n % 8, 102.0), center(n / 8, 103.5)));
    let patches: HashSet<_> =
        cells.map(|(x, y)| [picture.at(x, y), picture.at(x + 4, y + 3)]).collect();
    assert_eq!(patches.len(), 64, "each cell has its own texture");
    assert!(!picture.pixels.contains(&[255, 0, 255, 255]), "no placeholder shows");
}

#[test]
fn slang_draws_the_same_picture() {
    let [glsl, slang] = ["glsl", "slang"]
        .map(|it| demo("demo-slang", &format!("--size 800x450 --frames 3 --language {it}")));
    let channels = glsl.pixels.as_flattened().iter().zip(slang.pixels.as_flattened());
    assert!(channels.map(|(a, b)| a.abs_diff(*b)).max().unwrap() <= 1);
}

#[test]
fn the_inspector_covers_the_right_side_only() {
    let [plain, inspected] = ["", " --inspector"]
        .map(|more| demo("demo-inspector", &format!("--size 800x450 --frames 3 --checked{more}")));
    let differs = |x| (0..450).any(|y| plain.at(x, y) != inspected.at(x, y));
    assert_eq!([100, 300, 500, 790].map(differs), [false, false, true, true]);
}

#[test]
fn it_scales_down_and_up() {
    for arguments in ["--quads 1 --textures 1", "--quads 2001 --textures 700"] {
        let picture =
            demo("demo-scale", &format!("--size 160x90 --frames 4 --checked {arguments}"));
        assert_ne!(picture.at(41, 41), picture.at(0, 0), "{arguments}");
    }
}

#[test]
fn bad_options_and_a_missing_layer_fail_with_their_cause() {
    let failure = |command: &mut std::process::Command| {
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        String::from_utf8_lossy(&output.stderr).into_owned()
    };
    for (arguments, words) in [
        ("--size 0x4", "--size"),
        ("--quads 0", "--quads"),
        ("--colour", "'--colour'"),
        ("--gpu Voodoo", "is not 'Voodoo'"),
    ] {
        let message = failure(example("textured-quads").args(arguments.split(' ')));
        assert!(message.contains(words), "{message}");
    }
    let message = failure(example("textured-quads").env("VK_LAYER_PATH", scratch("no-layer")));
    assert!(message.contains("VK_LAYER_KHRONOS_validation was not found"), "{message}");
}

#[test]
fn heap_info_names_the_backend_and_the_arrays() {
    let output = example("heap-info").args(["--sampled-images", "1234"]).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && text.contains(&format!("{}, because", backend())), "{text}");
    assert!(
        text.lines().any(|it| it.contains("1  sampled image") && it.contains(" 1234 ")),
        "{text}"
    );
}
