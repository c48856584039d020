//! Choosing a physical device, and creating the logical one.

use ash::khr;
use ash::vk::{self, Handle, QueueFlags};
use bindless_heap::{DeviceNeeds, HeapDesc};

use super::instance::API_VERSION;
use super::{Context, ExistingDevice, Instance};
use crate::error::{Error, Result, failed};

struct Candidate {
    physical: vk::PhysicalDevice,
    needs: DeviceNeeds,
    graphics: u32,
    transfer: Option<u32>,
    features: Features,
}

#[derive(Default)]
struct Features {
    core: vk::PhysicalDeviceFeatures,
    v11: vk::PhysicalDeviceVulkan11Features<'static>,
    v12: vk::PhysicalDeviceVulkan12Features<'static>,
    v13: vk::PhysicalDeviceVulkan13Features<'static>,
}

/// Creates the best device that will do: discrete, then integrated, then software.
pub(crate) fn create_device(instance: Instance, heap: &HeapDesc) -> Result<Context> {
    // SAFETY: the instance is alive, and the devices are its own.
    let mut devices: Vec<_> = unsafe {
        let devices = match instance.raw.enumerate_physical_devices() {
            // The loader's answer when no driver has a device.
            Err(vk::Result::ERROR_INITIALIZATION_FAILED) => Vec::new(),
            devices => devices.map_err(failed("vkEnumeratePhysicalDevices"))?,
        };
        devices
            .into_iter()
            .map(|it| (it, instance.raw.get_physical_device_properties(it)))
            .collect()
    };
    if devices.is_empty() {
        return Err(Error::NoVulkan { cause: "no driver has a device".into() });
    }
    devices.sort_by_key(|(_, properties)| match properties.device_type {
        vk::PhysicalDeviceType::DISCRETE_GPU => 0,
        vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
        vk::PhysicalDeviceType::CPU => 3,
        _ => 2,
    });
    let mut reasons = Vec::new();
    for (physical, properties) in devices {
        match consider(&instance, physical, &properties, heap) {
            Ok(candidate) => return create(instance, candidate),
            Err(reason) => reasons.push(reason),
        }
    }
    Err(Error::NoDevice { reasons })
}

fn consider(
    instance: &Instance,
    physical: vk::PhysicalDevice,
    properties: &vk::PhysicalDeviceProperties,
    heap: &HeapDesc,
) -> Result<Candidate, String> {
    let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy();
    let lacks = |what| format!("{name} lacks {what}. Update the driver, or use another device");
    // SAFETY: `physical` belongs to the instance.
    let (needs, families) = unsafe {
        (
            DeviceNeeds::query(&instance.raw, physical, API_VERSION, heap),
            instance.raw.get_physical_device_queue_family_properties(physical),
        )
    };
    let needs = needs.map_err(|error| error.to_string())?;
    if properties.api_version < API_VERSION {
        return Err(lacks("Vulkan 1.3"));
    }
    let features = wanted_features(&instance.raw, physical);
    if features.core.multi_draw_indirect & features.core.draw_indirect_first_instance == 0 {
        return Err(lacks("multiDrawIndirect or drawIndirectFirstInstance"));
    }

    let presents = |family| {
        let surface = instance.surface;
        // SAFETY: the surface and the device belong to the instance.
        surface.is_null()
            || unsafe {
                instance.surfaces().get_physical_device_surface_support(physical, family, surface)
            } == Ok(true)
    };
    let shaders = QueueFlags::GRAPHICS | QueueFlags::COMPUTE;
    let families = || (0u32..).zip(&families);
    let graphics =
        families().find(|(index, it)| it.queue_flags.contains(shaders) && presents(*index));
    let (graphics, _) =
        graphics.ok_or_else(|| lacks("a graphics queue that reaches the window"))?;
    // Large textures are copied in pieces, which a coarser granularity would forbid.
    let texel = vk::Extent3D { width: 1, height: 1, depth: 1 };
    let transfer = families().find(|(_, it)| {
        it.queue_flags & (shaders | QueueFlags::TRANSFER) == QueueFlags::TRANSFER
            && it.min_image_transfer_granularity == texel
    });
    Ok(Candidate { physical, needs, graphics, transfer: transfer.map(|it| it.0), features })
}

/// What the renderer needs and what shaders commonly use, as far as the device has it.
fn wanted_features(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Features {
    let (mut has, mut wanted) = (Features::default(), Features::default());
    let all = vk::PhysicalDeviceFeatures2::default();
    let mut all = all.push_next(&mut has.v11).push_next(&mut has.v12).push_next(&mut has.v13);
    // SAFETY: the device has Vulkan 1.3, so it knows these structs.
    unsafe { instance.get_physical_device_features2(physical, &mut all) };
    has.core = all.features;
    macro_rules! take {
        ($($group:ident: $($feature:ident),*;)*) => {$($(
            wanted.$group.$feature = has.$group.$feature;
        )*)*};
    }
    take! {
        core: multi_draw_indirect, draw_indirect_first_instance, full_draw_index_uint32,
            texture_compression_bc, texture_compression_etc2, texture_compression_astc_ldr,
            fragment_stores_and_atomics, vertex_pipeline_stores_and_atomics, shader_int64,
            shader_image_gather_extended, shader_storage_image_extended_formats;
        v11: shader_draw_parameters;
        v12: timeline_semaphore, scalar_block_layout, draw_indirect_count;
        v13: dynamic_rendering, synchronization2, shader_demote_to_helper_invocation,
            shader_terminate_invocation, maintenance4;
    }
    wanted
}

fn create(instance: Instance, candidate: Candidate) -> Result<Context> {
    let Candidate { physical, mut needs, graphics, transfer, mut features } = candidate;
    // SAFETY: `physical` belongs to the instance.
    let available = unsafe { instance.raw.enumerate_device_extension_properties(physical) }
        .map_err(failed("vkEnumerateDeviceExtensionProperties"))?;
    let subset = khr::portability_subset::NAME;
    let mut extensions = Vec::new();
    // What the subset makes optional, such as the swizzle of a grey texture, must be enabled.
    let mut optional = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default();
    let is_subset = available.iter().any(|it| it.extension_name_as_c_str() == Ok(subset));
    if is_subset {
        extensions.push(subset.as_ptr());
        let mut all = vk::PhysicalDeviceFeatures2::default().push_next(&mut optional);
        // SAFETY: the device has the extension, so it knows the struct.
        unsafe { instance.raw.get_physical_device_features2(physical, &mut all) };
    }
    if !instance.surface.is_null() {
        extensions.push(khr::swapchain::NAME.as_ptr());
    }
    let queue = |family| {
        vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])
    };
    let queues: Vec<_> = [graphics].into_iter().chain(transfer).map(queue).collect();
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_extension_names(&extensions)
        .enabled_features(&features.core)
        .push_next(&mut features.v11)
        .push_next(&mut features.v12)
        .push_next(&mut features.v13);
    if is_subset {
        info = info.push_next(&mut optional);
    }
    // SAFETY: `info` points to the locals above, and asks only for what the device has.
    let handles = unsafe {
        let (info, enabled) = needs.merge(info)?;
        let device = instance.raw.create_device(physical, &info, None);
        let device = device.map_err(failed("vkCreateDevice"))?;
        let with_queue = |family| (family, device.get_device_queue(family, 0));
        ExistingDevice {
            instance: instance.raw.clone(),
            physical,
            enabled: enabled.debug_utils(instance.debug_utils),
            graphics: with_queue(graphics),
            transfer: transfer.map(with_queue),
            device,
        }
    };
    Ok(Context::new(handles, Some(instance)))
}
