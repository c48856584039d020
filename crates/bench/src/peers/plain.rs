//! A hand-written pipeline that reads an array of textures in set 0, without the heap.

use bindless_examples::shaders::bench::{PLAIN_FRAG, Quad, SINGLE_VERT};
use bindless_renderer::ash::{self, vk};

use crate::Result;
use crate::stage::FORMAT;

const STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
    vk::ShaderStageFlags::VERTEX.as_raw() | vk::ShaderStageFlags::FRAGMENT.as_raw(),
);
pub(super) const IMAGE: vk::DescriptorType = vk::DescriptorType::SAMPLED_IMAGE;
pub(super) const GRAPHICS: vk::PipelineBindPoint = vk::PipelineBindPoint::GRAPHICS;

/// How the array is stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    DescriptorBuffer,
    UpdateAfterBind,
    OrdinarySets,
}

#[inline]
pub(super) fn image_info(view: vk::ImageView) -> vk::DescriptorImageInfo {
    let layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
    vk::DescriptorImageInfo::default().image_view(view).image_layout(layout)
}

pub(super) struct Plain<'a> {
    pub(super) device: &'a ash::Device,
    pub(super) set_layout: vk::DescriptorSetLayout,
    pub(super) layout: vk::PipelineLayout,
    pub(super) pipeline: vk::Pipeline,
    /// None for a descriptor buffer.
    pub(super) sets: Vec<vk::DescriptorSet>,
    pool: vk::DescriptorPool,
}

impl<'a> Plain<'a> {
    /// With `sets` arrays of `length` textures.
    pub(super) fn new(
        device: &'a ash::Device,
        storage: Storage,
        length: u32,
        sets: u32,
    ) -> Result<Self> {
        use vk::{DescriptorBindingFlags as Binding, DescriptorSetLayoutCreateFlags as Layout};
        let (layout_flags, binding_flags, pool_flags) = match storage {
            Storage::DescriptorBuffer => {
                (Layout::DESCRIPTOR_BUFFER_EXT, Binding::empty(), Default::default())
            }
            Storage::UpdateAfterBind => (
                Layout::UPDATE_AFTER_BIND_POOL,
                Binding::UPDATE_AFTER_BIND
                    | Binding::UPDATE_UNUSED_WHILE_PENDING
                    | Binding::PARTIALLY_BOUND,
                vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND,
            ),
            Storage::OrdinarySets => Default::default(),
        };
        // After a second vkCmdBindDescriptorBuffersEXT, lavapipe uses freed memory for each
        // stage that the new layout leaves out.
        let stages = match storage {
            Storage::DescriptorBuffer => vk::ShaderStageFlags::ALL_GRAPHICS,
            _ => vk::ShaderStageFlags::FRAGMENT,
        };
        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(IMAGE)
            .descriptor_count(length)
            .stage_flags(stages)];
        let binding_flags = [binding_flags];
        let mut chained =
            vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&binding_flags);
        let info = vk::DescriptorSetLayoutCreateInfo::default()
            .flags(layout_flags)
            .bindings(&bindings)
            .push_next(&mut chained);
        let (set_layout, layout, pipeline, pool) = Default::default();
        let mut this = Self { device, set_layout, layout, pipeline, sets: Vec::new(), pool };
        // SAFETY: the infos point to live locals, and the heap has enabled these features.
        unsafe {
            this.set_layout = device.create_descriptor_set_layout(&info, None)?;
            let set_layouts = [this.set_layout];
            let size = size_of::<Quad>() as u32;
            let ranges = [vk::PushConstantRange::default().stage_flags(STAGES).size(size)];
            let info = vk::PipelineLayoutCreateInfo::default()
                .set_layouts(&set_layouts)
                .push_constant_ranges(&ranges);
            this.layout = device.create_pipeline_layout(&info, None)?;
            this.pipeline = this.create_pipeline(storage)?;
            if storage != Storage::DescriptorBuffer {
                let sizes = [vk::DescriptorPoolSize { ty: IMAGE, descriptor_count: length * sets }];
                let info = vk::DescriptorPoolCreateInfo::default()
                    .flags(pool_flags)
                    .max_sets(sets)
                    .pool_sizes(&sizes);
                this.pool = device.create_descriptor_pool(&info, None)?;
                let layouts = vec![this.set_layout; sets as usize];
                let info = vk::DescriptorSetAllocateInfo::default()
                    .descriptor_pool(this.pool)
                    .set_layouts(&layouts);
                this.sets = device.allocate_descriptor_sets(&info)?;
            }
        }
        Ok(this)
    }

    fn create_pipeline(&self, storage: Storage) -> Result<vk::Pipeline> {
        let module = |words: Vec<u32>| {
            let info = vk::ShaderModuleCreateInfo::default().code(&words);
            // SAFETY: the code comes from the shader build.
            unsafe { self.device.create_shader_module(&info, None) }
        };
        let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main");
        let stages = [
            stage.stage(vk::ShaderStageFlags::VERTEX).module(module(SINGLE_VERT.words())?),
            stage.stage(vk::ShaderStageFlags::FRAGMENT).module(module(PLAIN_FRAG.words())?),
        ];
        let blends = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let vertices = vk::PipelineVertexInputStateCreateInfo::default();
        let triangles = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let mut rendering =
            vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[FORMAT]);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .flags(match storage {
                Storage::DescriptorBuffer => vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT,
                _ => vk::PipelineCreateFlags::empty(),
            })
            .stages(&stages)
            .layout(self.layout)
            .vertex_input_state(&vertices)
            .input_assembly_state(&triangles)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .push_next(&mut rendering);
        // SAFETY: the info points to live locals, and a built pipeline needs no modules.
        unsafe {
            let built = self.device.create_graphics_pipelines(Default::default(), &[info], None);
            stages.iter().for_each(|it| self.device.destroy_shader_module(it.module, None));
            Ok(built.map_err(|(_, result)| result)?[0])
        }
    }

    /// # Safety
    /// `cmd` is in a pass, with the pipeline and an array that holds `quad.image` bound.
    #[inline]
    pub(super) unsafe fn draw(&self, cmd: vk::CommandBuffer, quad: &Quad) {
        // SAFETY: passed on to the caller.
        unsafe {
            self.device.cmd_push_constants(cmd, self.layout, STAGES, 0, bytemuck::bytes_of(quad));
            self.device.cmd_draw(cmd, 6, 1, 0, 0);
        }
    }

    /// # Safety
    /// The elements exist, nobody else is using them, and the views are alive.
    #[inline]
    pub(super) unsafe fn update(
        &self,
        set: vk::DescriptorSet,
        first: u32,
        images: &[vk::DescriptorImageInfo],
    ) {
        let write = vk::WriteDescriptorSet::default()
            .dst_set(set)
            .dst_array_element(first)
            .descriptor_type(IMAGE)
            .image_info(images);
        // SAFETY: passed on to the caller.
        unsafe { self.device.update_descriptor_sets(&[write], &[]) };
    }
}

impl Drop for Plain<'_> {
    fn drop(&mut self) {
        // SAFETY: every frame that used these was waited for. Null handles are allowed.
        unsafe {
            self.device.destroy_descriptor_pool(self.pool, None);
            self.device.destroy_pipeline(self.pipeline, None);
            self.device.destroy_pipeline_layout(self.layout, None);
            self.device.destroy_descriptor_set_layout(self.set_layout, None);
        }
    }
}
