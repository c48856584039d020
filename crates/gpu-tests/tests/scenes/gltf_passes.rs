//! Shadows and multisampling.

use std::collections::BTreeSet;

use bindless_gpu_tests::Picture;
use glam::Vec2;

use crate::board::{Board, colored};

/// A grey wall, and a small red square that is turned a little, one unit before it.
fn square_before_a_wall(test: &str) -> Board {
    let mut board = Board::new(test);
    let [wall, square] =
        [[0.5, 0.5, 0.5, 1.0], [1.0, 0.0, 0.0, 1.0]].map(|it| board.square("", &colored(it)));
    let wall = format!(r#"{wall},"translation":[2,2,0],"scale":[6,6,1]"#);
    let square = format!(r#"{square},"translation":[2,2,1],"rotation":[0,0,0.0872,0.9962]"#);
    board.cell("both", &[&wall, &square], [0.0; 3]);
    board
}

/// How many pixels are chosen, and their middle.
fn patch(picture: &Picture, is_chosen: impl Fn(usize) -> bool) -> (f32, Vec2) {
    let width = picture.size[0] as usize;
    let places = (0..picture.pixels.len()).filter(|&at| is_chosen(at));
    let places =
        Vec::from_iter(places.map(|at| Vec2::new((at % width) as f32, (at / width) as f32)));
    (places.len() as f32, places.iter().sum::<Vec2>() / places.len() as f32)
}

#[test]
fn a_shadow_falls_away_from_the_lamp_and_nowhere_else() {
    let board = square_before_a_wall("shadows");
    let [lit, shaded] =
        ["", "--shadows --checked"].map(|options| board.draw(board.glb(), options).0);
    let (area, middle) = patch(&lit, |at| lit.pixels[at][0] / 2 > lit.pixels[at][1]);
    let (shade, shadow) =
        patch(&lit, |at| lit.pixels[at][1].saturating_sub(shaded.pixels[at][1]) > 15);
    // The square is nearer than its shadow, and so looks larger.
    assert!((0.55..1.2).contains(&(shade / area)), "{shade} pixels of shadow, from {area}");
    // In the shadow's widths of 0.8, for a lamp toward (-0.41, 0.66, 0.63).
    let offset = (shadow - middle) / shade.sqrt() * 0.8;
    assert!(offset.distance(Vec2::new(0.65, 1.05)) < 0.2, "{offset}");
}

#[test]
fn samples_change_edges_only() {
    let board = square_before_a_wall("samples");
    let [one, four] =
        [1, 4].map(|it| board.draw(board.glb(), &format!("--show base --samples {it}")).0);
    let (changed, _) = patch(&one, |at| one.pixels[at] != four.pixels[at]);
    assert!((10.0..600.0).contains(&changed), "{changed} pixels differ");
    let middle = (40..60).flat_map(|x| (35..65).map(move |y| (x, y)));
    let shades = BTreeSet::from_iter(middle.map(|(x, y)| four.at(x, y)[1]));
    assert!(shades.len() >= 5, "red, grey and each share between: {shades:?}");
}
