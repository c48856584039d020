//! The device's features: those that cost nothing, and those that the user asks for.

use std::ffi::CStr;

use ash::{ext, vk};

/// What a device can do beyond the renderer's needs, as far as it was enabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Abilities {
    /// `meshShader`, after [`RendererDesc::mesh_shaders`](crate::RendererDesc::mesh_shaders).
    pub mesh_shaders: bool,
    /// `taskShader`.
    pub task_shaders: bool,
    /// `drawIndirectCount`.
    pub indirect_count: bool,
    /// `independentBlend`.
    pub independent_blend: bool,
}

/// One flag of one feature struct.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flag {
    pub(super) name: &'static str,
    ty: vk::StructureType,
    size: usize,
    /// `None` if the accessor did not point at a flag of its struct.
    offset: Option<usize>,
}

impl Flag {
    pub(crate) fn of<T: vk::TaggedStructure + Default>(
        name: &'static str,
        flag: fn(&mut T) -> &mut vk::Bool32,
    ) -> Self {
        let mut whole = T::default();
        let start = (&raw const whole).addr();
        let offset = std::ptr::from_mut(flag(&mut whole)).addr().wrapping_sub(start);
        let flags = size_of::<vk::BaseOutStructure<'_>>()..size_of::<T>();
        Self {
            name,
            ty: T::STRUCTURE_TYPE,
            size: size_of::<T>(),
            offset: Some(offset).filter(|it| flags.contains(it)),
        }
    }

    /// Why it cannot be asked for in this way, if so.
    pub(crate) fn fault(&self) -> Option<(&'static str, &'static str)> {
        let problem = match self.offset {
            None => "its accessor does not return a flag of the struct. Return one of its fields",
            _ if PROMOTED.contains(&self.ty) => {
                "its struct became part of Vulkan. Take the flag from PhysicalDeviceVulkan11Features, \
                 or that of 1.2 or 1.3"
            }
            _ => return None,
        };
        Some((self.name, problem))
    }
}

/// These may not be chained beside the structs of Vulkan 1.1 to 1.3 (VUIDs 02829, 02830, 06532).
const PROMOTED: [vk::StructureType; 32] = [
    vk::StructureType::PHYSICAL_DEVICE_16BIT_STORAGE_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_MULTIVIEW_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_VARIABLE_POINTERS_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_PROTECTED_MEMORY_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SAMPLER_YCBCR_CONVERSION_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SHADER_DRAW_PARAMETERS_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_8BIT_STORAGE_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SHADER_ATOMIC_INT64_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SHADER_FLOAT16_INT8_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SCALAR_BLOCK_LAYOUT_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_IMAGELESS_FRAMEBUFFER_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_UNIFORM_BUFFER_STANDARD_LAYOUT_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SHADER_SUBGROUP_EXTENDED_TYPES_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SEPARATE_DEPTH_STENCIL_LAYOUTS_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_HOST_QUERY_RESET_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_BUFFER_DEVICE_ADDRESS_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_VULKAN_MEMORY_MODEL_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_DYNAMIC_RENDERING_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_IMAGE_ROBUSTNESS_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_INLINE_UNIFORM_BLOCK_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_MAINTENANCE_4_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_PIPELINE_CREATION_CACHE_CONTROL_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_PRIVATE_DATA_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SHADER_DEMOTE_TO_HELPER_INVOCATION_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SHADER_INTEGER_DOT_PRODUCT_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SHADER_TERMINATE_INVOCATION_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SUBGROUP_SIZE_CONTROL_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_SYNCHRONIZATION_2_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_TEXTURE_COMPRESSION_ASTC_HDR_FEATURES,
    vk::StructureType::PHYSICAL_DEVICE_ZERO_INITIALIZE_WORKGROUP_MEMORY_FEATURES,
];

macro_rules! flags {
    ($ty:ident: $($($field:ident).+),* $(,)?) => {
        [$(Flag::of::<vk::$ty<'_>>(stringify!($($field).+), |it| &mut it.$($field).+)),*].into_iter()
    };
}

pub(super) fn required() -> impl Iterator<Item = Flag> {
    flags!(PhysicalDeviceFeatures2: features.multi_draw_indirect, features.draw_indirect_first_instance)
        .chain(flags!(PhysicalDeviceVulkan12Features: timeline_semaphore))
        .chain(flags!(PhysicalDeviceVulkan13Features: dynamic_rendering, synchronization2))
}

/// Left out are robustness, which slows every access, and what only a queue or a query could use.
fn free() -> impl Iterator<Item = Flag> {
    flags!(PhysicalDeviceFeatures2:
        features.full_draw_index_uint32, features.image_cube_array, features.independent_blend,
        features.geometry_shader, features.tessellation_shader, features.sample_rate_shading,
        features.dual_src_blend, features.logic_op, features.depth_clamp, features.depth_bias_clamp,
        features.fill_mode_non_solid, features.depth_bounds, features.wide_lines, features.large_points,
        features.multi_viewport, features.sampler_anisotropy, features.texture_compression_etc2,
        features.texture_compression_astc_ldr, features.texture_compression_bc,
        features.vertex_pipeline_stores_and_atomics, features.fragment_stores_and_atomics,
        features.shader_tessellation_and_geometry_point_size, features.shader_image_gather_extended,
        features.shader_storage_image_extended_formats, features.shader_storage_image_multisample,
        features.shader_storage_image_read_without_format, features.shader_clip_distance,
        features.shader_storage_image_write_without_format, features.shader_cull_distance,
        features.shader_float64, features.shader_int64, features.shader_int16, features.shader_resource_min_lod,
    )
    .chain(flags!(PhysicalDeviceVulkan11Features:
        storage_buffer16_bit_access, uniform_and_storage_buffer16_bit_access, storage_push_constant16,
        storage_input_output16, multiview, variable_pointers_storage_buffer, variable_pointers,
        shader_draw_parameters,
    ))
    .chain(flags!(PhysicalDeviceVulkan12Features:
        descriptor_indexing, sampler_mirror_clamp_to_edge, draw_indirect_count,
        storage_buffer8_bit_access,
        uniform_and_storage_buffer8_bit_access, storage_push_constant8, shader_buffer_int64_atomics,
        shader_shared_int64_atomics, shader_float16, shader_int8, sampler_filter_minmax,
        scalar_block_layout, uniform_buffer_standard_layout, shader_subgroup_extended_types,
        shader_output_viewport_index, shader_output_layer, subgroup_broadcast_dynamic_id,
    ))
    .chain(flags!(PhysicalDeviceVulkan13Features:
        shader_demote_to_helper_invocation, shader_terminate_invocation, subgroup_size_control,
        compute_full_subgroups, shader_zero_initialize_workgroup_memory, shader_integer_dot_product,
        maintenance4,
    ))
}

/// What MoltenVK makes optional.
fn portable() -> impl Iterator<Item = Flag> {
    flags!(PhysicalDevicePortabilitySubsetFeaturesKHR:
        constant_alpha_color_blend_factors, events, image_view_format_reinterpretation,
        image_view2_d_on3_d_image, multisample_array_image,
        mutable_comparison_samplers, point_polygons, sampler_mip_lod_bias, separate_stencil_mask_ref,
        shader_sample_rate_interpolation_functions, tessellation_isolines, tessellation_point_mode,
        triangle_fans, vertex_attribute_access_beyond_stride,
    )
}

/// Feature structs of any type, in words that keep a pointer's alignment.
#[derive(Default)]
pub(super) struct Chain(Vec<(vk::StructureType, Vec<u64>)>);

impl Chain {
    fn flag(&mut self, flag: &Flag) -> &mut vk::Bool32 {
        let at = self.0.iter().position(|it| it.0 == flag.ty).unwrap_or_else(|| {
            self.0.push((flag.ty, vec![0; flag.size.div_ceil(8)]));
            self.0.len() - 1
        });
        &mut bytemuck::cast_slice_mut(&mut self.0[at].1)[flag.offset.unwrap_or(0) / 4]
    }

    /// Links the structs, the first one first. The result lasts until the chain is next used.
    pub(super) fn link(&mut self) -> *mut vk::BaseOutStructure<'_> {
        self.0.iter_mut().rev().fold(std::ptr::null_mut(), |p_next, (s_type, words)| {
            let header = words.as_mut_ptr().cast::<vk::BaseOutStructure<'_>>();
            // SAFETY: each has the size of a Vulkan struct, which starts with these two fields.
            unsafe { ((*header).s_type, (*header).p_next) = (*s_type, p_next) };
            header
        })
    }
}

/// What to enable on one device.
pub(super) struct Choice {
    pub(super) chain: Chain,
    pub(super) extensions: Vec<&'static CStr>,
    pub(super) abilities: Abilities,
}

/// Returns the name of the first of `wanted` that the device lacks, if any.
///
/// # Safety
/// `physical` belongs to the instance, and has Vulkan 1.3.
pub(super) unsafe fn choose(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
    has_extension: impl Fn(&CStr) -> bool,
    wanted: &[Flag],
    mesh_shaders: bool,
) -> Result<Choice, &'static str> {
    // Grey textures need it.
    let swizzle = flags!(PhysicalDevicePortabilitySubsetFeaturesKHR: image_view_format_swizzle)
        .filter(|_| has_extension(ash::khr::portability_subset::NAME));
    let needed: Vec<_> = required().chain(swizzle).chain(wanted.iter().copied()).collect();
    let (mut optional, mut extensions) = (Vec::from_iter(free()), Vec::new());
    let mesh: Vec<_> =
        flags!(PhysicalDeviceMeshShaderFeaturesEXT: mesh_shader, task_shader).collect();
    for (name, flags) in
        [(ext::mesh_shader::NAME, mesh), (ash::khr::portability_subset::NAME, portable().collect())]
    {
        if has_extension(name) && (mesh_shaders || name != ext::mesh_shader::NAME) {
            extensions.push(name);
            optional.extend(flags);
        }
    }
    let (mut has, mut chain) = (Chain::default(), Chain::default());
    needed.iter().chain(&optional).for_each(|flag| _ = has.flag(flag));
    // SAFETY: the first struct is the core one, and a driver skips those that it does not know.
    unsafe { (instance.fp_v1_1().get_physical_device_features2)(physical, has.link().cast()) };
    if let Some(lacking) = needed.iter().find(|flag| *has.flag(flag) == vk::FALSE) {
        return Err(lacking.name);
    }
    optional.retain(|flag| *has.flag(flag) != vk::FALSE);
    needed.iter().chain(&optional).for_each(|flag| *chain.flag(flag) = vk::TRUE);
    let is_on = |name| optional.iter().any(|flag| flag.name.ends_with(name));
    let abilities = Abilities {
        mesh_shaders: is_on("mesh_shader"),
        task_shaders: is_on("task_shader"),
        indirect_count: is_on("draw_indirect_count"),
        independent_blend: is_on("independent_blend"),
    };
    Ok(Choice { chain, extensions, abilities })
}
