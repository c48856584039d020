//! Creating the Vulkan pipeline.

use ash::vk::{self, BlendFactor as Factor};
use bindless_heap::{LoadedShader, Shader};

use super::{Blend, Formats, GraphicsState, Shared};
use crate::error::{Result, failed, invalid};

struct Module<'a>(&'a ash::Device, vk::ShaderModule);

impl Drop for Module<'_> {
    fn drop(&mut self) {
        // SAFETY: a pipeline does not need its modules once it is built.
        unsafe { self.0.destroy_shader_module(self.1, None) };
    }
}

/// The words of a module, if the file is whole. Hot reload can meet one that is half written.
fn load(file: &str, bytes: &[u8]) -> Result<LoadedShader<()>> {
    let problem = "it is not a whole SPIR-V module. Compile the shader again";
    Shader::load(file, bytes).map_err(|_| invalid(file, problem))
}

impl Shared {
    /// # Safety
    /// `code` holds a valid shader for each stage.
    pub(super) unsafe fn build(&self, code: &[&[u8]]) -> Result<vk::Pipeline> {
        let (device, cache) = (self.gpu.device(), vk::PipelineCache::null());
        let (mut modules, mut stages) = (Vec::new(), Vec::new());
        let mut setup = self.gpu.heap.pipeline(&self.name);
        let shaders = self.stages.iter().zip(code).map(|(stage, bytes)| load(&stage.file, bytes));
        let shaders = shaders.collect::<Result<Vec<_>>>()?;
        for (stage, shader) in self.stages.iter().zip(&shaders) {
            let words = shader.words();
            setup.check(shader.bytes(), shader.entry_point())?;
            let info = vk::ShaderModuleCreateInfo::default().code(&words);
            // SAFETY: the caller vouches for the code.
            let module = unsafe { device.create_shader_module(&info, None) };
            let module = module.map_err(failed("vkCreateShaderModule"))?;
            modules.push(Module(device, module));
            setup.module(module, bytemuck::cast_slice(&words));
            let info = vk::PipelineShaderStageCreateInfo::default();
            stages.push(info.stage(stage.flags).module(module).name(shader.entry_point()));
        }
        let layout = self.layout.map_or(vk::PipelineLayout::null(), |it| it.raw());
        // SAFETY: the infos point to live locals, and the description was checked.
        unsafe {
            let built = if let Some((state, formats)) = &self.graphics {
                state.with_create_info(formats, |info| -> Result<_> {
                    let info = setup.graphics(info.stages(&stages).layout(layout))?;
                    let built = device.create_graphics_pipelines(cache, &[info], None);
                    built.map_err(|(_, result)| failed("vkCreateGraphicsPipelines")(result))
                })
            } else {
                let info = vk::ComputePipelineCreateInfo::default().stage(stages[0]).layout(layout);
                let built = device.create_compute_pipelines(cache, &[setup.compute(info)?], None);
                built.map_err(|(_, result)| failed("vkCreateComputePipelines")(result))
            };
            let pipeline = built?[0];
            self.gpu.core.name(pipeline, &self.name);
            Ok(pipeline)
        }
    }
}

impl GraphicsState {
    fn with_create_info<R>(
        &self,
        formats: &Formats,
        create: impl FnOnce(vk::GraphicsPipelineCreateInfo<'_>) -> R,
    ) -> R {
        let (source, kept) = match self.blend {
            Blend::Opaque => (Factor::ONE, Factor::ZERO),
            Blend::Alpha => (Factor::SRC_ALPHA, Factor::ONE_MINUS_SRC_ALPHA),
            Blend::Premultiplied => (Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA),
            Blend::Additive => (Factor::ONE, Factor::ONE),
        };
        let blend = vk::PipelineColorBlendAttachmentState::default()
            .blend_enable(self.blend != Blend::Opaque)
            .src_color_blend_factor(source)
            .dst_color_blend_factor(kept)
            .src_alpha_blend_factor(Factor::ONE)
            .dst_alpha_blend_factor(kept)
            .color_write_mask(vk::ColorComponentFlags::RGBA);
        let blends = vec![blend; formats.colors().len()];
        let blends = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let vertices = vk::PipelineVertexInputStateCreateInfo::default();
        let triangles = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default()
            .cull_mode(self.cull)
            .line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(formats.depth() != vk::Format::UNDEFINED)
            .depth_write_enable(self.depth_write)
            .depth_compare_op(self.depth_compare);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(formats.colors())
            .depth_attachment_format(formats.depth());
        create(
            vk::GraphicsPipelineCreateInfo::default()
                .vertex_input_state(&vertices)
                .input_assembly_state(&triangles)
                .viewport_state(&viewport)
                .rasterization_state(&raster)
                .multisample_state(&samples)
                .depth_stencil_state(&depth)
                .color_blend_state(&blends)
                .dynamic_state(&dynamic)
                .push_next(&mut rendering),
        )
    }
}
