//! A render pass with one colour target, and its pipelines.

use ash::vk;

use super::{Engine, Image, ImageSpec, Result};

#[derive(Clone, Copy)]
pub struct Pass {
    pub raw: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub area: vk::Rect2D,
    samples: vk::SampleCountFlags,
}

impl Engine {
    /// A pass that clears `target` and draws to it.
    pub fn pass(&self, target: Image) -> Result<Pass> {
        let layout = vk::ImageLayout::GENERAL;
        let attachments = [vk::AttachmentDescription::default()
            .format(target.spec.format)
            .samples(target.spec.samples)
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .initial_layout(layout)
            .final_layout(layout)];
        let colors = [vk::AttachmentReference { attachment: 0, layout }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
        let info =
            vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        self.pass_from(&info, &[target.view], target.spec)
    }

    pub fn pass_from(
        &self,
        info: &vk::RenderPassCreateInfo<'_>,
        views: &[vk::ImageView],
        ImageSpec { size: [width, height], samples, .. }: ImageSpec,
    ) -> Result<Pass> {
        let targets = vk::FramebufferCreateInfo::default().attachments(views);
        let targets = targets.width(width).height(height).layers(1);
        // SAFETY: the views are the engine's, and have this size.
        unsafe {
            let raw = self.device.create_render_pass(info, None)?;
            let raw = self.own(raw, ash::Device::destroy_render_pass);
            let framebuffer = self.device.create_framebuffer(&targets.render_pass(raw), None)?;
            let framebuffer = self.own(framebuffer, ash::Device::destroy_framebuffer);
            Ok(Pass { raw, framebuffer, area: vk::Extent2D { width, height }.into(), samples })
        }
    }

    pub fn begin_pass(
        &self,
        cmd: vk::CommandBuffer,
        pass: Pass,
        float32: [f32; 4],
        contents: vk::SubpassContents,
    ) {
        let clear = [vk::ClearValue { color: vk::ClearColorValue { float32 } }];
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(pass.raw)
            .framebuffer(pass.framebuffer)
            .render_area(pass.area)
            .clear_values(&clear);
        // SAFETY: `cmd` is recording, outside a render pass.
        unsafe { self.device.cmd_begin_render_pass(cmd, &info, contents) };
    }

    pub fn stage(
        &self,
        stage: vk::ShaderStageFlags,
        spirv: &[u32],
    ) -> Result<vk::PipelineShaderStageCreateInfo<'static>> {
        let info = vk::ShaderModuleCreateInfo::default().code(spirv);
        // SAFETY: the code comes from the shader build.
        let module = unsafe { self.device.create_shader_module(&info, None) }?;
        let module = self.own(module, ash::Device::destroy_shader_module);
        Ok(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main"))
    }

    /// Describes a pipeline that draws triangles in `pass`, and lends that to `create`.
    pub fn with_pipeline_info<R>(
        &self,
        pass: Pass,
        stages: &[vk::PipelineShaderStageCreateInfo<'_>],
        create: impl FnOnce(vk::GraphicsPipelineCreateInfo<'_>) -> Result<R>,
    ) -> Result<R> {
        let vertices = vk::PipelineVertexInputStateCreateInfo::default();
        let triangles = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let (vk::Extent2D { width, height }, scissors) = (pass.area.extent, [pass.area]);
        let viewports = [vk::Viewport::default().width(width as f32).height(height as f32)];
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewports(&viewports)
            .scissors(&scissors);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(pass.samples);
        let opaque = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&opaque);
        create(
            vk::GraphicsPipelineCreateInfo::default()
                .stages(stages)
                .vertex_input_state(&vertices)
                .input_assembly_state(&triangles)
                .viewport_state(&viewport)
                .rasterization_state(&raster)
                .multisample_state(&samples)
                .color_blend_state(&blend)
                .render_pass(pass.raw),
        )
    }

    pub fn pipeline(&self, info: vk::GraphicsPipelineCreateInfo<'_>) -> Result<vk::Pipeline> {
        let cache = vk::PipelineCache::null();
        // SAFETY: the info is that of `with_pipeline_info`, with a layout added.
        let built = unsafe { self.device.create_graphics_pipelines(cache, &[info], None) };
        Ok(self.own(built.map_err(|(_, result)| result)?[0], ash::Device::destroy_pipeline))
    }
}
