//! Running an example, in a window or into a PNG.

use bindless_renderer::ash::vk;
use bindless_renderer::{
    Frame, ImageDesc, Renderer, RendererDesc, Texture, Validation, ValidationLog,
};
use glam::{UVec2, Vec2};

use crate::{Options, Overlay, Pointer, Result, window};

/// The format of [`View::target`].
pub const TARGET_FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;

/// What an example draws to, and when.
#[derive(Debug)]
pub struct View<'a> {
    /// The picture. Its size follows the window's.
    pub target: &'a Texture,
    /// Frames drawn before this one.
    pub number: u64,
    /// The clock in a window. Headless it is `number / 60`, so that output can be reproduced.
    pub seconds: f32,
    /// Whether there is no window.
    pub headless: bool,
    /// What the mouse has done so far.
    pub pointer: Pointer,
}

impl View<'_> {
    /// The target's size in pixels.
    pub fn size(&self) -> Vec2 {
        UVec2::from_slice(&self.target.extent()).as_vec2()
    }
}

/// Something that draws frames.
pub trait Example {
    /// Records one frame.
    fn draw(&mut self, renderer: &Renderer, frame: &mut Frame<'_>, view: &View<'_>) -> Result;
}

/// A renderer with the options' heap and validation, which reloads the project's shaders unless
/// it is headless.
pub fn renderer_desc(options: &Options) -> RendererDesc {
    let validation = match options {
        Options { gpu_validate: true, .. } => Validation::GpuAssisted,
        Options { validate: true, .. } => Validation::Standard,
        _ => Validation::Off,
    };
    let shaders = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/shaders");
    let desc = RendererDesc::default().heap(options.heap()).validation(validation);
    let desc = options.gpu.iter().fold(desc, RendererDesc::device);
    if options.headless { desc } else { desc.hot_reload(shaders) }
}

/// Draws in a window, or into a PNG if the options or the lack of a display say so.
pub fn run<E: Example>(
    options: &Options,
    desc: &RendererDesc,
    create: impl FnOnce(&Renderer) -> Result<E>,
) -> Result {
    if !options.headless {
        match window::event_loop() {
            Ok(events) => return window::run(events, options, desc, create),
            Err(cause) => eprintln!("There is no display ({cause}), so this writes a PNG."),
        }
    }
    with_renderer(desc, |renderer| {
        let (mut example, mut overlay) = (create(renderer)?, Overlay::new(options));
        let target = create_target(renderer, options.size_or_default())?;
        for number in 0..options.frames.unwrap_or(1) {
            let (seconds, pointer) = (number as f32 / 60.0, Pointer::default());
            let view = View { target: &target, number, seconds, headless: true, pointer };
            let mut frame = renderer.begin_frame()?;
            example.draw(renderer, &mut frame, &view)?;
            overlay.draw(renderer, &mut frame, &view)?;
            frame.submit()?;
        }
        overlay.finish()?;
        save(renderer, &target, options)
    })
}

/// Lends a headless renderer to `work`. A validation error, or a fault that `work` did not take,
/// fails the run.
pub fn with_renderer(desc: &RendererDesc, work: impl FnOnce(&Renderer) -> Result) -> Result {
    let renderer = Renderer::new(desc)?;
    let log = renderer.validation_log();
    work(&renderer)?;
    check_faults(&renderer)?;
    drop(renderer);
    check_validation(&log)
}

pub(crate) fn create_target(renderer: &Renderer, size: [u32; 2]) -> Result<Texture> {
    Ok(renderer.create_image("picture", &ImageDesc::new(TARGET_FORMAT, size).render_target())?)
}

/// Writes the picture where the options say.
pub fn save(renderer: &Renderer, picture: &Texture, options: &Options) -> Result {
    options.save(|path| Ok(renderer.save_png(picture, path)?))
}

pub(crate) fn check_faults(renderer: &Renderer) -> Result {
    renderer.finish()?;
    match renderer.heap().take_faults().len() {
        0 => Ok(()),
        count => Err(format!("checked mode found {count} faults, listed above").into()),
    }
}

pub(crate) fn check_validation(log: &ValidationLog) -> Result {
    match log.errors().len() {
        0 => Ok(()),
        count => Err(format!("validation found {count} errors, listed above").into()),
    }
}
