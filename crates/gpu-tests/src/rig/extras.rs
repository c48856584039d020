//! Features that an engine asks for on its own account.

use std::ffi::{CStr, c_char};

use ash::{ext, khr, vk};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extra {
    Geometry,
    Tessellation,
    /// With task shaders.
    Mesh,
    RayQuery,
    RayPipelines,
    Ycbcr,
    MemoryModel,
    VertexStores,
    NullDescriptor,
    /// `VK_KHR_pipeline_executable_properties`
    Statistics,
}

#[derive(Default)]
pub(super) struct Wanted {
    extras: Vec<Extra>,
    names: Vec<*const c_char>,
    core: vk::PhysicalDeviceFeatures2<'static>,
    v11: vk::PhysicalDeviceVulkan11Features<'static>,
    v12: vk::PhysicalDeviceVulkan12Features<'static>,
    mesh: vk::PhysicalDeviceMeshShaderFeaturesEXT<'static>,
    query: vk::PhysicalDeviceRayQueryFeaturesKHR<'static>,
    rays: vk::PhysicalDeviceRayTracingPipelineFeaturesKHR<'static>,
    null: vk::PhysicalDeviceRobustness2FeaturesEXT<'static>,
    statistics: vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR<'static>,
}

impl Extra {
    fn extension(self) -> Option<&'static CStr> {
        match self {
            Self::Mesh => Some(ext::mesh_shader::NAME),
            Self::RayQuery => Some(khr::ray_query::NAME),
            Self::RayPipelines => Some(khr::ray_tracing_pipeline::NAME),
            Self::NullDescriptor => Some(ext::robustness2::NAME),
            Self::Statistics => Some(khr::pipeline_executable_properties::NAME),
            _ => None,
        }
    }
}

impl Wanted {
    pub(super) fn new(extras: &[Extra]) -> Self {
        let names = extras.iter().filter_map(|it| it.extension()).map(CStr::as_ptr).collect();
        let mut it = Self { extras: extras.to_vec(), names, ..Self::default() };
        extras.iter().for_each(|extra| *it.flag(*extra) = vk::TRUE);
        (it.mesh.mesh_shader, it.v12.timeline_semaphore) = (vk::TRUE, vk::TRUE);
        it
    }

    fn flag(&mut self, extra: Extra) -> &mut vk::Bool32 {
        match extra {
            Extra::Geometry => &mut self.core.features.geometry_shader,
            Extra::Tessellation => &mut self.core.features.tessellation_shader,
            Extra::Mesh => &mut self.mesh.task_shader,
            Extra::RayQuery => &mut self.query.ray_query,
            Extra::RayPipelines => &mut self.rays.ray_tracing_pipeline,
            Extra::Ycbcr => &mut self.v11.sampler_ycbcr_conversion,
            Extra::MemoryModel => &mut self.v12.vulkan_memory_model,
            Extra::VertexStores => &mut self.core.features.vertex_pipeline_stores_and_atomics,
            Extra::NullDescriptor => &mut self.null.null_descriptor,
            Extra::Statistics => &mut self.statistics.pipeline_executable_info,
        }
    }

    /// The core struct comes first in its chain. Call it once.
    pub(super) fn create_info(&mut self) -> vk::DeviceCreateInfo<'_> {
        let mut info = vk::DeviceCreateInfo::default().enabled_extension_names(&self.names);
        macro_rules! chain {
            ($($extra:ident $field:ident,)*) => {$(
                if self.extras.contains(&Extra::$extra) {
                    info = info.push_next(&mut self.$field);
                }
            )*};
        }
        chain!(Mesh mesh, RayQuery query, RayPipelines rays, NullDescriptor null, Statistics statistics,);
        info.push_next(&mut self.v11).push_next(&mut self.v12).push_next(&mut self.core)
    }
}

pub(super) fn lacking(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
    extras: &[Extra],
) -> Vec<Extra> {
    // SAFETY: the device is the instance's.
    let listed = unsafe { instance.enumerate_device_extension_properties(physical) }.unwrap();
    let is_listed = |name| listed.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
    let has = |extra: Extra| {
        let mut offered = Wanted::new(&[extra]);
        let core = offered.create_info().p_next.cast_mut().cast();
        extra.extension().is_none_or(is_listed) && {
            // SAFETY: the chain starts with that struct, and holds only those that the device knows.
            unsafe { instance.get_physical_device_features2(physical, &mut *core) };
            *offered.flag(extra) == vk::TRUE
        }
    };
    extras.iter().copied().filter(|extra| !has(*extra)).collect()
}
