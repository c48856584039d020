//! Graphics and ray-tracing pipelines with any stages.

use ash::vk::{self, ShaderStageFlags as Stage};
use bindless_heap::PipelineSetup;
use bindless_heap::Shader;

use super::{RGBA, Rig, to_words};
use crate::engine::{Image, ImageSpec, Pass};

/// A shader's file name, which tells its stage, and its SPIR-V.
pub type Code<'a> = (&'a str, &'a [u8]);

pub fn stage_of(name: &str) -> Stage {
    let stages = "vert tesc tese geom frag comp task mesh rgen rahit rchit rmiss rint rcall";
    let bit = stages.split(' ').position(|stage| {
        name.split('.').any(|part| {
            part.starts_with(stage) && ["", "ex", "ment", "ute"].contains(&&part[stage.len()..])
        })
    });
    Stage::from_raw(1 << bit.unwrap_or_else(|| panic!("{name} names no stage")))
}

pub struct RayPipeline {
    pub raw: vk::Pipeline,
    /// Generation, miss, hit and callable.
    pub tables: [vk::StridedDeviceAddressRegionKHR; 4],
}

impl Rig {
    /// Four pixels each way.
    pub fn render_target(&self) -> Image {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::INPUT_ATTACHMENT;
        self.image(ImageSpec { usage, ..ImageSpec::new(RGBA, [4, 4]) }, &[])
    }

    /// A pass in which `input` is input attachment 0.
    pub fn pass_with_input(&self, target: Image, input: Image) -> Pass {
        let general = vk::ImageLayout::GENERAL;
        let attachment = vk::AttachmentDescription::default().format(RGBA).initial_layout(general);
        let attachments =
            [attachment.final_layout(general).samples(vk::SampleCountFlags::TYPE_1); 2];
        let [colors, inputs] =
            [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout: general }]);
        let subpass = [vk::SubpassDescription::default()
            .color_attachments(&colors)
            .input_attachments(&inputs)];
        let info =
            vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpass);
        self.engine().pass_from(&info, &[target.view, input.view], target.spec).unwrap()
    }

    pub fn stages(&self, code: &[Code<'_>]) -> Vec<vk::PipelineShaderStageCreateInfo<'static>> {
        code.iter().map(|(name, spirv)| self.stage(stage_of(name), spirv)).collect()
    }

    pub fn stage(&self, stage: Stage, spirv: &[u8]) -> vk::PipelineShaderStageCreateInfo<'static> {
        let entry = Shader::<()>::load("", spirv).unwrap().entry_point().to_owned();
        self.engine().stage(stage, &to_words(spirv)).unwrap().name(Box::leak(entry.into()))
    }

    pub fn setup(
        &self,
        name: &str,
        stages: &[vk::PipelineShaderStageCreateInfo<'_>],
        code: &[Code<'_>],
    ) -> PipelineSetup<'_> {
        let mut setup = self.pipeline(name);
        for (stage, (_, spirv)) in stages.iter().zip(code) {
            setup.module(stage.module, spirv);
        }
        setup
    }

    /// `adjust` may set the layout and the flags.
    pub fn graphics(
        &self,
        name: &str,
        pass: Pass,
        code: &[Code<'_>],
        adjust: impl FnOnce(&mut vk::GraphicsPipelineCreateInfo<'_>),
    ) -> vk::Pipeline {
        let (engine, stages) = (self.engine(), self.stages(code));
        let patches = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::PATCH_LIST);
        let corners = vk::PipelineTessellationStateCreateInfo::default().patch_control_points(3);
        let built = engine.with_pipeline_info(pass, &stages, |mut info| {
            if stages.iter().any(|it| it.stage == Stage::TESSELLATION_CONTROL) {
                (info.p_input_assembly_state, info.p_tessellation_state) = (&patches, &corners);
            }
            adjust(&mut info);
            let mut setup = self.setup(name, &stages, code);
            // SAFETY: the info has no chain, and any layout is the heap's.
            unsafe { engine.pipeline(setup.graphics(info)?) }
        });
        built.unwrap()
    }

    /// One shader of each of the six stages, with a procedural hit group.
    pub fn ray_pipeline(&self, name: &str, code: &[Code<'_>]) -> RayPipeline {
        use vk::RayTracingShaderGroupTypeKHR as Group;
        let (instance, stages) = (&self.engine().instance.raw, self.stages(code));
        let at = |stage| stages.iter().position(|it| it.stage == stage).unwrap() as u32;
        let unused = vk::RayTracingShaderGroupCreateInfoKHR::default()
            .general_shader(vk::SHADER_UNUSED_KHR)
            .closest_hit_shader(vk::SHADER_UNUSED_KHR)
            .any_hit_shader(vk::SHADER_UNUSED_KHR)
            .intersection_shader(vk::SHADER_UNUSED_KHR);
        let alone = |stage| unused.ty(Group::GENERAL).general_shader(at(stage));
        let hit = (unused.ty(Group::PROCEDURAL_HIT_GROUP))
            .closest_hit_shader(at(Stage::CLOSEST_HIT_KHR))
            .any_hit_shader(at(Stage::ANY_HIT_KHR))
            .intersection_shader(at(Stage::INTERSECTION_KHR));
        let groups =
            [alone(Stage::RAYGEN_KHR), alone(Stage::MISS_KHR), hit, alone(Stage::CALLABLE_KHR)];
        let info = vk::RayTracingPipelineCreateInfoKHR::default().stages(&stages).groups(&groups);

        let extension = ash::khr::ray_tracing_pipeline::Device::new(instance, self.device());
        let mut limits = vk::PhysicalDeviceRayTracingPipelinePropertiesKHR::default();
        // SAFETY: the infos point to locals, and the engine has enabled the extension.
        let (raw, handles) = unsafe {
            let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut limits);
            instance.get_physical_device_properties2(self.engine().physical, &mut all);
            let mut setup = self.setup(name, &stages, code);
            let infos = [setup.ray_tracing(info.max_pipeline_ray_recursion_depth(1)).unwrap()];
            let built = extension.create_ray_tracing_pipelines(
                Default::default(),
                Default::default(),
                &infos,
                None,
            );
            let raw = self.engine().own(built.unwrap()[0], ash::Device::destroy_pipeline);
            let bytes = 4 * limits.shader_group_handle_size as usize;
            (raw, extension.get_ray_tracing_shader_group_handles(raw, 0, 4, bytes).unwrap())
        };
        let size = u64::from(limits.shader_group_handle_size);
        let tables = std::array::from_fn(|group| {
            let handle = &handles[group * size as usize..][..size as usize];
            let table =
                self.engine().buffer(vk::BufferUsageFlags::SHADER_BINDING_TABLE_KHR, handle);
            let device_address = self.address(table.unwrap());
            vk::StridedDeviceAddressRegionKHR { device_address, stride: size, size }
        });
        RayPipeline { raw, tables }
    }
}
