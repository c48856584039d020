//! Renders one textured quad to quad.png, with a shader that build.rs compiles.

use bindless_heap::SamplerDesc;
use bindless_renderer::ash::vk::Format;
use bindless_renderer::*;

mod shaders {
    include!(concat!(env!("OUT_DIR"), "/shaders.rs"));
}

const FORMAT: Format = Format::R8G8B8A8_UNORM;
const TEXELS: [[u8; 4]; 4] =
    [[230, 60, 60, 255], [60, 200, 90, 255], [60, 110, 240, 255], [250, 210, 70, 255]];

fn main() -> Result<()> {
    let validate = std::env::args().any(|argument| argument == "--validate");
    let validation = if validate { Validation::Standard } else { Validation::Off };
    let renderer = Renderer::new(&RendererDesc::default().validation(validation))?;

    let texture =
        renderer.create_texture("four", &TextureData::new_2d(FORMAT, 2, 2, TEXELS.concat())?)?;
    let target =
        renderer.create_image("target", &ImageDesc::new(FORMAT, [256, 256]).render_target())?;
    let desc = GraphicsDesc::new(shaders::QUAD_VERT, shaders::QUAD_FRAG).color(FORMAT);
    // SAFETY: the shaders come from the shader build, and get live handles.
    let pipeline = unsafe { renderer.create_graphics_pipeline("quad", &desc) }?;
    let quad = shaders::Quad {
        size: ::glam::Vec2::splat(0.75),
        image: texture.handle()?,
        filtering: renderer.heap().sampler(&SamplerDesc::nearest())?.shader(),
    };

    let mut frame = renderer.begin_frame()?;
    let mut pass = frame.render(&PassDesc::new().color(&target, Some([0.0, 0.0, 0.0, 1.0])))?;
    pass.bind(&pipeline)?.draw(&quad, 0..6, 0..1);
    drop(pass);
    frame.submit()?;
    renderer.save_png(&target, "quad.png")?;

    let pixels = renderer.read_texture(&target, 0, 0)?;
    let pixel = |(x, y): (usize, usize)| pixels.as_chunks().0[y * 256 + x];
    assert_eq!([(64, 64), (192, 64), (64, 192), (192, 192)].map(pixel), TEXELS);
    assert_eq!(pixel((8, 8)), [0, 0, 0, 255]);
    assert_eq!(renderer.validation_log().errors(), [""; 0]);
    println!("Wrote quad.png");
    Ok(())
}
