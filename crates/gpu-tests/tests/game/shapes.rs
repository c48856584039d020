//! Drawing rectangles, and reading pictures back as letters.

use std::ops::Range;

pub(crate) use bindless_gpu_tests::shaders::tests::game::*;
use bindless_renderer::ash::vk::Format;
use bindless_renderer::*;

pub(crate) const FORMAT: Format = Format::R8G8B8A8_UNORM;
pub(crate) const QUAD: Range<u32> = 4..10;
pub(crate) const ALL: [f32; 4] = [0.0, 0.0, 1.0, 1.0];
pub(crate) const BLACK: [f32; 4] = [0.0, 0.0, 0.0, 1.0];
pub(crate) const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
pub(crate) const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
pub(crate) const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];

pub(crate) fn shape(edges: [f32; 4], tint: [f32; 4]) -> ShapePush {
    ShapePush { edges: edges.into(), tint: tint.into(), depth: 0.5, ..Default::default() }
}

/// The part of a row of `of` pixels from one to another.
pub(crate) fn span(pixels: Range<u32>, of: u32, tint: [f32; 4]) -> ShapePush {
    let [left, right] = [pixels.start, pixels.end].map(|it| it as f32 / of as f32);
    shape([left, 0.0, right, 1.0], tint)
}

pub(crate) fn target_desc(size: [u32; 2]) -> ImageDesc {
    ImageDesc::new(FORMAT, size).render_target()
}

pub(crate) fn target(gpu: &Renderer, size: [u32; 2]) -> Texture {
    gpu.create_image("target", &target_desc(size)).unwrap()
}

pub(crate) fn cleared(target: &Texture) -> PassDesc<'_> {
    PassDesc::new().color(target, Some(BLACK))
}

pub(crate) fn shapes() -> GraphicsDesc<ShapePush> {
    GraphicsDesc::new(SHAPE_VERT, SHAPE_FRAG).color(FORMAT)
}

pub(crate) fn try_build<P: bytemuck::Pod>(
    gpu: &Renderer,
    desc: GraphicsDesc<P>,
) -> Result<GraphicsPipeline<P>> {
    // SAFETY: these shaders reach no resource.
    unsafe { gpu.create_graphics_pipeline("shapes", &desc) }
}

pub(crate) fn build<P: bytemuck::Pod>(
    gpu: &Renderer,
    desc: GraphicsDesc<P>,
) -> GraphicsPipeline<P> {
    try_build(gpu, desc).unwrap()
}

pub(crate) fn tally(gpu: &Renderer, desc: ComputeDesc<TallyPush>) -> ComputePipeline<TallyPush> {
    // SAFETY: tests give it a live buffer.
    unsafe { gpu.create_compute_pipeline("tally", &desc) }.unwrap()
}

/// A frame of one pass.
pub(crate) fn render(gpu: &Renderer, desc: &PassDesc<'_>, draw: impl FnOnce(&mut RenderPass<'_>)) {
    let mut frame = gpu.begin_frame().unwrap();
    draw(&mut frame.render(desc).unwrap());
    frame.submit().unwrap();
}

/// A letter for each pixel: `.` is black, `r`, `g`, `b` and `y` are colours, and `h` is half red.
pub(crate) fn letters(texels: &[u8]) -> String {
    let letter = |texel: &[u8; 4]| match texel[..3] {
        [0, 0, 0] => '.',
        [255, 0, 0] => 'r',
        [0, 255, 0] => 'g',
        [0, 0, 255] => 'b',
        [255, 255, 0] => 'y',
        [127 | 128, 0, 0] => 'h',
        _ => '?',
    };
    texels.as_chunks().0.iter().map(letter).collect()
}

/// The first level's rows, with spaces between them.
pub(crate) fn picture(gpu: &Renderer, texture: &Texture) -> String {
    let texels = gpu.read_texture(texture, 0, 0).unwrap();
    Vec::from_iter(texels.chunks(4 * texture.extent()[0] as usize).map(letters)).join(" ")
}
