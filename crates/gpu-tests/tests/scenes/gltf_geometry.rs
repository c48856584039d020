//! `gltf-scene`: accessors, topologies, nodes and culling.

use bindless_gpu_tests::{example, scratch};

use crate::board::{BACKGROUND, Board, CORNERS, WHITE, colored};
use crate::{is_close, run, srgb};

/// A node's members for a primitive with these positions and further members.
fn node(board: &mut Board, positions: usize, more: &str) -> String {
    let mesh = board.mesh(&format!(r#""attributes":{{"POSITION":{positions},"_OWN":0}}{more}"#));
    format!(r#""mesh":{mesh}"#)
}

fn add_accessors(board: &mut Board) {
    let (corners, list) = (board.corners, [0u8, 1, 2, 0, 2, 3]);
    for (what, indices) in [
        ("u8 indices", board.accessor(5121, &list.map(|it| [it]))),
        ("u16 indices", board.accessor(5123, &list.map(|it| [u16::from(it)]))),
        ("u32 indices", board.accessor(5125, &list.map(|it| [u32::from(it)]))),
    ] {
        let node = node(board, corners, &format!(r#","indices":{indices}"#));
        board.cell(what, &[&node], WHITE);
    }
    let interleaved = CORNERS.map(|[x, y, z]| [9.0, x, y, z, 9.0]);
    let strided = board.view(bytemuck::cast_slice(&interleaved), r#","byteStride":20"#);
    let strided = format!(r#""bufferView":{strided},"byteOffset":4"#);
    let places = board.view(&[3, 2, 1, 0], "");
    let values = board.view(bytemuck::cast_slice(&[3, 2, 1, 0].map(|at| CORNERS[at])), "");
    let sparse = format!(
        r#""sparse":{{"count":4,"indices":{{"bufferView":{places},"componentType":5121}},
        "values":{{"bufferView":{values}}}}}"#
    );
    let [strided, sparse] = [strided, sparse].map(|source| {
        board.add("accessors", &format!(r#"{source},"componentType":5126,"count":4,"type":"VEC3""#))
    });
    let shorts = board.accessor(5122, &CORNERS.map(|it| it.map(|it| (it * 32767.0) as i16)));
    let [a, b, c, d] = CORNERS;
    for (what, positions, mode, light) in [
        ("no indices", board.floats(&[a, b, c, a, c, d]), 4, WHITE),
        ("strip", board.floats(&[a, b, d, c]), 5, WHITE),
        ("strided", strided, 6, WHITE),
        ("sparse", sparse, 6, WHITE),
        ("normalised", shorts, 6, WHITE),
        ("lines", corners, 3, BACKGROUND),
    ] {
        let node = node(board, positions, &format!(r#","mode":{mode}"#));
        board.cell(what, &[&node], light);
    }
}

fn add_nodes(board: &mut Board) {
    let (single, double) = (board.square("", ""), board.square("", r#""doubleSided":true"#));
    let (mirror, turn) = (r#""scale":[-1,1,1]"#, r#""rotation":[0,1,0,0]"#);
    board.cell("mirrored", &[&format!("{single},{mirror}")], WHITE);
    board.cell("facing away", &[&format!("{single},{turn}")], BACKGROUND);
    board.cell("mirrored, facing away", &[&format!("{single},{turn},{mirror}")], BACKGROUND);
    board.cell("double-sided", &[&format!("{double},{turn}")], WHITE);
    board.cell("scaled to nothing", &[&format!(r#"{single},"scale":[0,0,0]"#)], BACKGROUND);
    // The parent's quarter turn takes the child's step to the right upwards, where it is undone.
    let child = board.add("nodes", &format!(r#"{single},"translation":[9,0,0]"#));
    let parent = format!(r#""children":[{child}],"matrix":[0,1,0,0,-1,0,0,0,0,0,1,0,0,-9,0,1]"#);
    board.cell("hierarchy", &[&parent], WHITE);

    // Each of these brings a square back from nine units to the left.
    let away = board.floats(&CORNERS.map(|[x, y, z]| [x - 9.0, y, z]));
    let moves = board.floats(&[[18.0, 0.0, 0.0]; 4]);
    let morphed = node(board, away, &format!(r#","mode":6,"targets":[{{"POSITION":{moves}}}]"#));
    board.cell("morphed", &[&format!(r#"{morphed},"weights":[0.5]"#)], WHITE);

    let (plain, steps) = (node(board, away, r#","mode":6"#), board.floats(&[[9.0, 0.0, 0.0]]));
    let instancing =
        format!(r#""EXT_mesh_gpu_instancing":{{"attributes":{{"TRANSLATION":{steps}}}}}"#);
    board.cell("instanced", &[&format!(r#"{plain},"extensions":{{{instancing}}}"#)], WHITE);

    let joint = board.add("nodes", r#""translation":[4,0,0]"#);
    let unbind = board.floats(&[glam::Mat4::from_translation(glam::Vec3::X * 5.0).to_cols_array()]);
    let skin = board.add("skins", &format!(r#""joints":[{joint}],"inverseBindMatrices":{unbind}"#));
    let (joints, weights) = (board.accessor(5121, &[[0u8; 4]; 4]), board.floats(&[[0.25; 4]; 4]));
    let attributes = format!(r#""POSITION":{away},"JOINTS_0":{joints},"WEIGHTS_0":{weights}"#);
    let mesh = board.mesh(&format!(r#""attributes":{{{attributes}}},"mode":6"#));
    let skinned = format!(r#""mesh":{mesh},"skin":{skin},"translation":[50,0,0]"#);
    board.cell("skinned", &[&skinned, &format!(r#""children":[{joint}]"#)], WHITE);
}

#[test]
fn geometry_of_every_kind_lands_in_its_place() {
    let mut board = Board::new("geometry");
    add_accessors(&mut board);
    add_nodes(&mut board);
    let printed = board.check(board.glb(), "--show base --checked");
    assert!(printed.contains("skipped 1 primitives of points or lines"), "{printed}");
    // Without scenes, all nodes are shown.
    let without_scenes = board.gltf().replace(r#""scene":1,"scenes""#, r#""unused""#);
    board.check(format!("\u{feff}{without_scenes}"), "--show base");

    let (empty, printed) = board.draw(board.glb(), "--scene 0");
    assert!(empty.pixels.iter().all(|it| is_close(*it, BACKGROUND.map(srgb))));
    assert!(printed.contains("no triangles"), "{printed}");
}

#[test]
fn a_buffer_may_be_a_data_uri() {
    // The bytes of three corners: (0, 0, 0), (1, 0, 0) and (0, 1, 0).
    let file = r#"{"asset":{"version":"2.0"},"meshes":[{"primitives":[{"attributes":{"POSITION":0}}]}],
        "accessors":[{"bufferView":0,"componentType":5121,"count":3,"type":"VEC3"}],
        "bufferViews":[{"buffer":0,"byteLength":9}],
        "buffers":[{"byteLength":9,"uri":"data:application/octet-stream;base64,AAAAAQAAAAEA"}]}"#;
    let (picture, _) = Board::new("data-uri").draw(file, "--show base");
    assert!(is_close(picture.at(25, 75), [255; 3]));
    assert!(is_close(picture.at(75, 25), BACKGROUND.map(srgb)));
}

#[test]
fn culling_drops_what_is_outside_and_nothing_else() {
    let mut board = Board::new("culling");
    for cell in 0..25 {
        let square = board.square("", &colored([cell as f32 / 25.0, 0.5, 0.2, 1.0]));
        board.cell("square", &[&square], WHITE);
    }
    // The picture reaches 2.5 / 0.92 / zoom cells from the middle, and the rings of squares start
    // at 0.6 and 1.6. The board's spanning triangle is always in view.
    for (zoom, drawn) in [(1.65, 26), (1.75, 10), (4.4, 10), (4.7, 2)] {
        let (picture, printed) = board.draw(board.glb(), &format!("--zoom {zoom}"));
        assert!(printed.contains(&format!("Drew {drawn} of 26 opaque")), "at {zoom}: {printed}");
        if drawn == 10 {
            assert!(picture == board.draw(board.glb(), &format!("--zoom {zoom} --no-cull")).0);
        }
    }
}

#[test]
fn copies_of_the_generated_scene_look_the_same_culled_and_checked() {
    let out = scratch("gltf-copies").join("scene.png");
    let draw = |more: &[&str]| {
        let options = "--copies 4 --zoom 3.5 --frames 2 --size 120x90".split(' ');
        let (picture, printed) = run(example("gltf-scene").args(options).args(more), &out);
        let counts = printed.lines().find(|it| it.contains("opaque")).unwrap().split(' ');
        (picture, counts.flat_map(str::parse).take(2).collect::<Vec<u32>>())
    };
    let ((culled, counts), (whole, all)) = (draw(&[]), draw(&["--no-cull", "--checked"]));
    assert_eq!(all, [4 * 18; 2]);
    assert!((1..all[0]).contains(&counts[0]), "{counts:?}");
    assert!(culled == whole);
    let covered = whole.pixels.iter().filter(|it| !is_close(**it, BACKGROUND.map(srgb))).count();
    assert!(covered > whole.pixels.len() / 4);
}
