//! Render passes, with dynamic rendering.

use std::marker::PhantomData;

use ash::vk::{self, ImageLayout as Layout};

use super::{Frame, Recorder};
use crate::error::{Result, invalid};
use crate::pipeline::{DEPTH, Formats, MAX_COLORS, too_many_colors};
use crate::queue::{Image, barrier};
use crate::resource::Texture;

/// What a pass renders to. The targets have one size, and cannot be sampled during the pass.
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct PassDesc<'a> {
    targets: [Option<(&'a Texture, Option<vk::ClearValue>)>; MAX_COLORS + 1],
    colors: usize,
}

impl<'a> PassDesc<'a> {
    /// No targets yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a colour target, of up to four. With `None` it keeps its content.
    pub fn color(mut self, target: &'a Texture, clear: Option<[f32; 4]>) -> Self {
        use crate::texture_data::{Sampled, sampled_as};
        let color = clear.map(|float32| match sampled_as(target.format()) {
            Sampled::Float => vk::ClearColorValue { float32 },
            Sampled::Unsigned => vk::ClearColorValue { uint32: float32.map(|it| it as u32) },
            Sampled::Signed => vk::ClearColorValue { int32: float32.map(|it| it as i32) },
        });
        if self.colors < MAX_COLORS {
            self.targets[self.colors] = Some((target, color.map(|color| vk::ClearValue { color })));
        }
        Self { colors: self.colors + 1, ..self }
    }

    /// Sets the depth buffer. With `None` it keeps its content. The value is clamped to 0..=1.
    pub fn depth(mut self, target: &'a Texture, clear: Option<f32>) -> Self {
        let clear = clear.map(|depth| {
            let depth = if depth.is_nan() { 1.0 } else { depth.clamp(0.0, 1.0) };
            vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth, stencil: 0 } }
        });
        self.targets[DEPTH] = Some((target, clear));
        self
    }
}

impl std::fmt::Debug for PassDesc<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.targets.iter().flatten().map(|it| it.0)).finish()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Attachment {
    pub(crate) image: Image,
    pub(crate) view: vk::ImageView,
    pub(crate) format: vk::Format,
    pub(crate) clear: Option<vk::ClearValue>,
}

/// An open render pass. It ends when dropped, and later passes can then sample its targets.
pub struct RenderPass<'a> {
    pub(crate) recorder: &'a Recorder,
    pub(super) cmd: vk::CommandBuffer,
    pub(crate) formats: Formats,
    pub(crate) size: [u32; 2],
    restore: [vk::ImageMemoryBarrier2<'static>; MAX_COLORS + 1],
    targets: usize,
    is_open: &'a mut bool,
    /// Keeps the frame borrowed, and the pass on its thread.
    frame: PhantomData<&'a mut Frame<'a>>,
}

impl Frame<'_> {
    /// Starts a render pass, with the viewport on all of its targets.
    pub fn render(&mut self, desc: &PassDesc<'_>) -> Result<RenderPass<'_>> {
        self.check_no_pass()?;
        let each =
            || desc.targets.iter().enumerate().filter_map(|(at, it)| Some((at, it.as_ref()?.0)));
        let (_, first) = each().next().ok_or_else(|| invalid("pass", "give it a target"))?;
        if desc.colors > MAX_COLORS {
            return Err(too_many_colors("pass"));
        }
        for (at, target) in each() {
            self.recorder.gpu.check_owns(&target.gpu, &target.name)?;
            let problem = if !target.desc.is_attachment() {
                "it is not a render target. Create it with ImageDesc::render_target"
            } else if target.desc.is_depth() != (at == DEPTH) {
                "give depth formats to PassDesc::depth, and the others to PassDesc::color"
            } else if target.extent() != first.extent() {
                "its size differs from the pass's other targets. Make them equal"
            } else if each().any(|(before, it)| before < at && it.view == target.view) {
                "it is in the pass twice. Use it once"
            } else {
                continue;
            };
            return Err(invalid(&target.name, problem));
        }
        let attachments = desc.targets.map(|target| {
            let (it, clear) = target?;
            Some(Attachment { image: it.image, view: it.view, format: it.format(), clear })
        });
        let [width, height, _] = first.extent();
        // SAFETY: the targets were checked, and retired ones outlast the frame.
        Ok(unsafe { self.begin_pass(attachments, [width, height]) })
    }

    /// # Safety
    /// No pass is open. The attachments have this size and outlast the frame. Colours come first,
    /// without gaps.
    pub(crate) unsafe fn begin_pass(
        &mut self,
        attachments: [Option<Attachment>; MAX_COLORS + 1],
        size: [u32; 2],
    ) -> RenderPass<'_> {
        let (mut formats, mut targets) = (Formats::default(), 0);
        let mut infos = [vk::RenderingAttachmentInfo::default(); MAX_COLORS + 1];
        let [mut enter, mut restore] = [[vk::ImageMemoryBarrier2::default(); MAX_COLORS + 1]; 2];
        for (at, attachment) in attachments.into_iter().enumerate() {
            let Some(Attachment { image, view, format, clear }) = attachment else { continue };
            let (from, load) = match clear {
                Some(_) => (Layout::UNDEFINED, vk::AttachmentLoadOp::CLEAR),
                None => (image.layout, vk::AttachmentLoadOp::LOAD),
            };
            let layout = match at {
                DEPTH => Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
                _ => Layout::COLOR_ATTACHMENT_OPTIMAL,
            };
            let info = infos[at].image_view(view).image_layout(layout).load_op(load);
            infos[at] =
                info.store_op(vk::AttachmentStoreOp::STORE).clear_value(clear.unwrap_or_default());
            formats.0[at] = format;
            enter[targets] = image.transition(from, layout);
            restore[targets] = image.transition(layout, image.layout);
            targets += 1;
        }
        let area = vk::Rect2D::from(vk::Extent2D { width: size[0], height: size[1] });
        let info = vk::RenderingInfo::default()
            .render_area(area)
            .layer_count(1)
            .color_attachments(&infos[..formats.colors().len()])
            .depth_attachment(&infos[DEPTH]);
        let viewport = vk::Viewport::default().width(size[0] as f32).height(size[1] as f32);
        let (recorder, cmd, device) = (self.recorder, self.cmd, self.recorder.gpu.device());
        // SAFETY: passed on to the caller.
        unsafe {
            barrier(device, cmd, &enter[..targets]);
            device.cmd_begin_rendering(cmd, &info);
            device.cmd_set_viewport(cmd, 0, &[viewport.max_depth(1.0)]);
            device.cmd_set_scissor(cmd, 0, &[area]);
        }
        let is_open = &mut self.pass_is_open;
        *is_open = true;
        RenderPass { recorder, cmd, formats, size, restore, targets, is_open, frame: PhantomData }
    }
}

impl RenderPass<'_> {
    pub(crate) fn renders_to(&self, texture: &Texture) -> bool {
        self.restore[..self.targets].iter().any(|it| it.image == texture.raw())
    }

    /// The command buffer, for tables, viewports and commands of your own.
    pub fn raw(&self) -> vk::CommandBuffer {
        self.cmd
    }
}

impl Drop for RenderPass<'_> {
    fn drop(&mut self) {
        let device = self.recorder.gpu.device();
        // SAFETY: `begin_pass` opened the pass, and put these images in these layouts.
        unsafe {
            device.cmd_end_rendering(self.cmd);
            barrier(device, self.cmd, &self.restore[..self.targets]);
        }
        *self.is_open = false;
    }
}

impl std::fmt::Debug for RenderPass<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("RenderPass").field(&self.formats.list()).field(&self.size).finish()
    }
}
