//! The values that the heap's mock reports for this chip, against the driver's own.

#[allow(dead_code, unreachable_pub, reason = "the mock uses the rest")]
#[path = "../../../heap/tests/devices/mock/profiles.rs"]
mod mock;

use ash::{amd, ext, khr, vk};
use bindless_gpu_tests::engine::Instance;

#[test]
fn the_mock_reports_what_the_driver_does() {
    let own_chip = std::env::var("BINDLESS_SHIM_CHIP").unwrap();
    // These share another chip's profile.
    let like = [("vega10", "polaris10"), ("navi31", "navi21"), ("162", "192"), ("172", "192")];
    let chip = like.iter().find(|it| it.0 == own_chip).map_or(&*own_chip, |it| it.1);
    let mocked = mock::all().into_iter().find(|it| it.chip == Some(chip)).expect("a profile");

    let owner = Instance::new(&[]).unwrap();
    let (instance, (physical, _)) = (&owner.raw, owner.choose_device(None).unwrap());
    let mut buffer = vk::PhysicalDeviceDescriptorBufferPropertiesEXT::default();
    let mut v11 = vk::PhysicalDeviceVulkan11Properties::default();
    let mut v12 = vk::PhysicalDeviceVulkan12Properties::default();
    let mut subgroups = vk::PhysicalDeviceSubgroupSizeControlProperties::default();
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut v11).push_next(&mut v12);
    all = all.push_next(&mut subgroups).push_next(&mut buffer);
    // SAFETY: the device is the instance's, and Mesa passes over a struct that it does not know.
    let listed = unsafe {
        instance.get_physical_device_properties2(physical, &mut all);
        instance.enumerate_device_extension_properties(physical).unwrap()
    };
    let limits = all.properties.limits;

    let optional = [
        amd::shader_fragment_mask::NAME,
        ext::descriptor_buffer::NAME,
        ext::mesh_shader::NAME,
        khr::acceleration_structure::NAME,
    ];
    for name in optional.iter().chain(&mocked.extensions) {
        let has = listed.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
        // FMASK left with RDNA3.
        let is_exception = *name == amd::shader_fragment_mask::NAME && own_chip == "navi31";
        assert_eq!(mocked.has(name) && !is_exception, has, "{name:?}");
    }
    let mut real = mock::Profile {
        driver: v12.driver_id,
        sampler_objects: limits.max_sampler_allocation_count,
        plain: [
            limits.max_per_stage_descriptor_samplers,
            limits.max_per_stage_descriptor_sampled_images,
            limits.max_per_stage_descriptor_storage_images,
            limits.max_per_stage_descriptor_storage_buffers,
            limits.max_per_stage_descriptor_uniform_buffers,
            limits.max_per_stage_resources,
        ],
        after_bind: [
            v12.max_per_stage_descriptor_update_after_bind_samplers,
            v12.max_per_stage_descriptor_update_after_bind_sampled_images,
            v12.max_per_stage_descriptor_update_after_bind_storage_images,
            v12.max_per_stage_descriptor_update_after_bind_storage_buffers,
            v12.max_per_stage_descriptor_update_after_bind_uniform_buffers,
            v12.max_per_stage_update_after_bind_resources,
        ],
        in_all_pools: v12.max_update_after_bind_descriptors_in_all_pools,
        robust_after_bind: v12.robust_buffer_access_update_after_bind != 0,
        offset_alignment: (limits.min_uniform_buffer_offset_alignment)
            .max(limits.min_storage_buffer_offset_alignment)
            .max(limits.min_texel_buffer_offset_alignment),
        min_subgroup: subgroups.min_subgroup_size,
        per_set: (v11.max_per_set_descriptors, mocked.per_set.1),
        ..mocked.clone()
    };
    if mocked.has(ext::descriptor_buffer::NAME) {
        real = mock::Profile {
            sizes: [
                buffer.sampler_descriptor_size,
                buffer.sampled_image_descriptor_size,
                buffer.storage_image_descriptor_size,
                buffer.combined_image_sampler_descriptor_size,
                buffer.uniform_buffer_descriptor_size,
                buffer.storage_buffer_descriptor_size,
            ],
            robust_extra: buffer.robust_storage_buffer_descriptor_size
                - buffer.storage_buffer_descriptor_size,
            alignment: buffer.descriptor_buffer_offset_alignment,
            sampler_range: buffer.max_sampler_descriptor_buffer_range,
            resource_range: buffer.max_resource_descriptor_buffer_range,
            address_space: buffer.descriptor_buffer_address_space_size,
            single_array: buffer.combined_image_sampler_descriptor_single_array != 0,
            bufferless_push: buffer.bufferless_push_descriptors != 0,
            ..real
        };
    }
    assert_eq!(mocked, real);
}
