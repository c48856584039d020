//! Drawing without pipelines, through `VK_EXT_shader_object`.

use std::ffi::CStr;

use ash::{ext, khr, vk};

use super::{Engine, Image, Result, lock};

/// Each has a feature of its name, which must be enabled too.
pub const SHADER_OBJECT_EXTENSIONS: [&CStr; 2] =
    [ext::shader_object::NAME, khr::dynamic_rendering::NAME];

pub fn shader_info(stage: vk::ShaderStageFlags, spirv: &[u32]) -> vk::ShaderCreateInfoEXT<'_> {
    let mut info = vk::ShaderCreateInfoEXT::default().code_type(vk::ShaderCodeTypeEXT::SPIRV);
    (info.p_code, info.code_size) = (spirv.as_ptr().cast(), size_of_val(spirv));
    if stage == vk::ShaderStageFlags::VERTEX {
        info.next_stage = vk::ShaderStageFlags::FRAGMENT;
    }
    info.stage(stage).name(c"main")
}

impl Engine {
    pub fn shader_objects(&self) -> ext::shader_object::Device {
        ext::shader_object::Device::new(&self.instance.raw, &self.device)
    }

    pub fn shaders(&self, infos: &[vk::ShaderCreateInfoEXT<'_>]) -> Result<Vec<vk::ShaderEXT>> {
        let extension = self.shader_objects();
        // SAFETY: the infos are those of `shader_info`, with a layout added.
        let shaders = unsafe { extension.create_shaders(infos, None) }.map_err(|it| it.1)?;
        for &shader in &shaders {
            let extension = extension.clone();
            // SAFETY: `drop` calls this once, on an idle device.
            lock(&self.owned)
                .push(Box::new(move |_| unsafe { extension.destroy_shader(shader, None) }));
        }
        Ok(shaders)
    }

    /// Clears `target`, and draws triangles with a vertex and a fragment shader.
    pub fn draw_with(
        &self,
        cmd: vk::CommandBuffer,
        target: Image,
        float32: [f32; 4],
        shaders: &[vk::ShaderEXT],
        vertices: u32,
    ) {
        let rendering = khr::dynamic_rendering::Device::new(&self.instance.raw, &self.device);
        let (it, [width, height]) = (self.shader_objects(), target.spec.size);
        let area = vk::Rect2D::from(vk::Extent2D { width, height });
        let colors = [vk::RenderingAttachmentInfo::default()
            .image_view(target.view)
            .image_layout(target.spec.layout())
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .clear_value(vk::ClearValue { color: vk::ClearColorValue { float32 } })];
        let info = vk::RenderingInfo::default().render_area(area).layer_count(1);
        let viewport = vk::Viewport::default().width(width as f32).height(height as f32);
        let stages = [vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT];
        // SAFETY: `cmd` is recording outside a render pass, and this is all the state that a device
        // without other features needs.
        unsafe {
            rendering.cmd_begin_rendering(cmd, &info.color_attachments(&colors));
            it.cmd_bind_shaders(cmd, &stages, shaders);
            it.cmd_set_viewport_with_count(cmd, &[viewport]);
            it.cmd_set_scissor_with_count(cmd, &[area]);
            it.cmd_set_vertex_input(cmd, &[], &[]);
            it.cmd_set_primitive_topology(cmd, vk::PrimitiveTopology::TRIANGLE_LIST);
            it.cmd_set_primitive_restart_enable(cmd, false);
            it.cmd_set_rasterizer_discard_enable(cmd, false);
            it.cmd_set_rasterization_samples(cmd, target.spec.samples);
            it.cmd_set_sample_mask(cmd, target.spec.samples, &[u32::MAX]);
            it.cmd_set_alpha_to_coverage_enable(cmd, false);
            it.cmd_set_polygon_mode(cmd, vk::PolygonMode::FILL);
            it.cmd_set_cull_mode(cmd, vk::CullModeFlags::NONE);
            it.cmd_set_front_face(cmd, vk::FrontFace::COUNTER_CLOCKWISE);
            it.cmd_set_depth_test_enable(cmd, false);
            it.cmd_set_depth_write_enable(cmd, false);
            it.cmd_set_depth_bias_enable(cmd, false);
            it.cmd_set_stencil_test_enable(cmd, false);
            it.cmd_set_color_blend_enable(cmd, 0, &[vk::FALSE]);
            it.cmd_set_color_blend_equation(cmd, 0, &[Default::default()]);
            it.cmd_set_color_write_mask(cmd, 0, &[vk::ColorComponentFlags::RGBA]);
            self.device.cmd_draw(cmd, vertices, 1, 0, 0);
            rendering.cmd_end_rendering(cmd);
        }
    }
}
