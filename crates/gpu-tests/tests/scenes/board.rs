//! A glTF file that is a board of cells, seen head-on. Each cell tries one thing, and states the
//! colour that its middle must have.

use std::path::PathBuf;

use bindless_gpu_tests::{Picture, example, scratch};

use crate::files::{png, words};
use crate::{is_close, run, srgb};

/// A square that faces the camera, counter-clockwise from its bottom left.
pub(crate) const CORNERS: [[f32; 3]; 4] =
    [[-0.4, -0.4, 0.0], [0.4, -0.4, 0.0], [0.4, 0.4, 0.0], [-0.4, 0.4, 0.0]];
pub(crate) const BACKGROUND: [f32; 3] = [0.024, 0.028, 0.04];
pub(crate) const WHITE: [f32; 3] = [1.0; 3];
const COLUMNS: usize = 5;
const PIXELS: u32 = 100;

pub(crate) struct Board {
    pub(crate) folder: PathBuf,
    /// The accessor of [`CORNERS`].
    pub(crate) corners: usize,
    buffer: Vec<u8>,
    /// The file's top-level arrays.
    arrays: std::collections::BTreeMap<&'static str, Vec<String>>,
    roots: Vec<usize>,
    expected: Vec<(&'static str, [f32; 3])>,
}

impl Board {
    pub(crate) fn new(test: &str) -> Self {
        let (buffer, arrays, roots, expected) = Default::default();
        let folder = scratch(&format!("gltf-{test}"));
        let mut board = Self { folder, corners: 0, buffer, arrays, roots, expected };
        board.corners = board.floats(&CORNERS);
        // A triangle without area spans the board, so that the framing is known.
        let span = board.floats(&[[-0.5, -0.5, 0.0], [4.5, 4.5, 0.0], [4.5, 4.5, 0.0]]);
        let mesh = board.mesh(&format!(r#""attributes":{{"POSITION":{span}}}"#));
        board.roots = vec![board.add("nodes", &format!(r#""mesh":{mesh}"#))];
        board
    }

    /// Adds an object with these members to a top-level array, and gives its index.
    pub(crate) fn add(&mut self, array: &'static str, members: &str) -> usize {
        let array = self.arrays.entry(array).or_default();
        array.push(format!("{{{members}}}"));
        array.len() - 1
    }

    pub(crate) fn view(&mut self, bytes: &[u8], more: &str) -> usize {
        let (offset, length) = (self.buffer.len(), bytes.len());
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.add(
            "bufferViews",
            &format!(r#""buffer":0,"byteOffset":{offset},"byteLength":{length}{more}"#),
        )
    }

    /// Integers other than scalars are normalised.
    pub(crate) fn accessor<T: bytemuck::Pod, const N: usize>(
        &mut self,
        component: u32,
        values: &[[T; N]],
    ) -> usize {
        let (view, count) =
            (self.view(bytemuck::cast_slice(values.as_flattened()), ""), values.len());
        let kind = ["SCALAR", "VEC2", "VEC3", "VEC4"].get(N - 1).unwrap_or(&"MAT4");
        let normalized = N > 1 && component != 5126;
        self.add(
            "accessors",
            &format!(
                r#""bufferView":{view},"componentType":{component},"count":{count},"type":"{kind}",
            "normalized":{normalized}"#
            ),
        )
    }

    pub(crate) fn floats<const N: usize>(&mut self, values: &[[f32; N]]) -> usize {
        self.accessor(5126, values)
    }

    pub(crate) fn mesh(&mut self, primitive: &str) -> usize {
        self.add("meshes", &format!(r#""primitives":[{{{primitive}}}]"#))
    }

    /// A node's members for the square, with more attributes and a material.
    pub(crate) fn square(&mut self, attributes: &str, material: &str) -> String {
        let (corners, material) = (self.corners, self.add("materials", material));
        let attributes = format!(r#""attributes":{{"POSITION":{corners}{attributes}}}"#);
        format!(
            r#""mesh":{}"#,
            self.mesh(&format!(r#"{attributes},"mode":6,"material":{material}"#))
        )
    }

    /// A texture of one row, stored in the buffer, with a sampler that has these members.
    pub(crate) fn texture(&mut self, texels: &[[u8; 4]], sampler: &str) -> usize {
        let view = self.view(&png([texels.len() as u32, 1], true, texels.as_flattened()), "");
        let image = self.add("images", &format!(r#""bufferView":{view},"mimeType":"image/png""#));
        let sampler = self.add("samplers", sampler);
        self.add("textures", &format!(r#""source":{image},"sampler":{sampler}"#))
    }

    /// Puts nodes with these members in the next cell, whose middle must show this light.
    pub(crate) fn cell(&mut self, what: &'static str, nodes: &[&str], light: [f32; 3]) {
        let children: Vec<_> = nodes.iter().map(|it| self.add("nodes", it)).collect();
        let place = [self.expected.len() % COLUMNS, self.expected.len() / COLUMNS, 0];
        let cell =
            self.add("nodes", &format!(r#""translation":{place:?},"children":{children:?}"#));
        self.roots.push(cell);
        self.expected.push((what, light));
    }

    /// Its first scene is empty, and its second, the default, has the cells.
    pub(crate) fn json(&self, buffer_uri: &str) -> String {
        let array =
            |(name, items): (_, &Vec<String>)| format!(r#""{name}":[{}],"#, items.join(","));
        let (arrays, length) =
            (self.arrays.iter().map(array).collect::<String>(), self.buffer.len());
        format!(
            r#"{{"asset":{{"version":"2.0"}},{arrays}"scene":1,"scenes":[{{}},{{"nodes":{:?}}}],
            "buffers":[{{{buffer_uri}"byteLength":{length}}}]}}"#,
            self.roots
        )
    }

    pub(crate) fn glb(&self) -> Vec<u8> {
        let mut json = self.json("").into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let chunk = |kind: &[u8], data: &[u8]| [&words(&[data.len() as u32]), kind, data].concat();
        let chunks = [chunk(b"JSON", &json), chunk(b"BIN\0", &self.buffer)].concat();
        [&b"glTF"[..], &words(&[2, 12 + chunks.len() as u32]), &chunks].concat()
    }

    /// The JSON, with the buffer in a file beside it.
    pub(crate) fn gltf(&self) -> String {
        self.write("géo 100%.bin", &self.buffer);
        self.json(r#""uri":"g%C3%A9o%20100%25.bin","#)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.folder.join(name), bytes).unwrap();
        self.folder.join(name)
    }

    pub(crate) fn draw(&self, file: impl AsRef<[u8]>, options: &str) -> (Picture, String) {
        let mut command = example("gltf-scene");
        command.arg(self.write("board.model", file));
        command.args(
            format!("--size {PIXELS}x{PIXELS} --yaw 0 --pitch 0 {options}").split_whitespace(),
        );
        run(&mut command, &self.folder.join("board.png"))
    }

    /// A pixel on each side of a cell's middle, and so in both triangles of a square.
    pub(crate) fn probes(picture: &Picture, cell: usize) -> [[u8; 4]; 2] {
        // The board spans 92% of the picture.
        let pixel = |cells: f32| ((0.5 + 0.92 * cells / COLUMNS as f32) * PIXELS as f32) as u32;
        let (x, y) = ((cell % COLUMNS) as f32 - 2.0, 2.0 - (cell / COLUMNS) as f32);
        [-0.13, 0.13].map(|aside| picture.at(pixel(x + aside), pixel(y)))
    }

    /// Draws the file and checks every cell. Gives what was printed.
    pub(crate) fn check(&self, file: impl AsRef<[u8]>, options: &str) -> String {
        let (picture, printed) = self.draw(file, options);
        let mut wrong = Vec::new();
        for (cell, (what, light)) in self.expected.iter().enumerate() {
            let (found, expected) = (Self::probes(&picture, cell), light.map(srgb));
            if !found.iter().all(|it| is_close(*it, expected)) {
                wrong.push(format!("{what}: {found:?}, not {expected:?}"));
            }
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
        printed
    }
}

/// A material's members for a base colour.
pub(crate) fn colored(color: [f32; 4]) -> String {
    format!(r#""pbrMetallicRoughness":{{"baseColorFactor":{color:?}}}"#)
}
