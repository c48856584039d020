//! Choosing a physical device, and creating the logical one.

use std::ffi::CStr;
use std::sync::Arc;

use ash::vk::{self, QueueFlags};
use bindless_heap::{DeviceNeeds, HeapDesc};

use super::features::{self, Choice, Flag};
use super::instance::API_VERSION;
use super::{Context, ExistingDevice, Instance, Surface};
use crate::error::{Error, Result, failed, invalid};

/// What the user asks of the device.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wishes {
    /// A part of its name, or its number.
    pub(crate) device: Option<String>,
    pub(crate) extensions: Vec<&'static CStr>,
    pub(crate) features: Vec<Flag>,
    pub(crate) mesh_shaders: bool,
}

struct Candidate {
    physical: vk::PhysicalDevice,
    needs: DeviceNeeds,
    graphics: u32,
    transfer: Option<u32>,
    choice: Choice,
}

/// Creates the best device that will do: discrete, then integrated, then software.
pub(crate) fn create_device(
    instance: Arc<Instance>,
    surface: Option<&Surface>,
    heap: &HeapDesc,
    wishes: &Wishes,
) -> Result<Context> {
    if let Some((name, problem)) = wishes.features.iter().find_map(Flag::fault) {
        return Err(invalid(name, problem));
    }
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
    let mut reasons = Vec::new();
    if let Some(wanted) = &wishes.device {
        let mut numbers = 0usize..;
        devices.retain(|(_, properties)| {
            let (number, name) = (numbers.next().unwrap_or(0), name_of(properties));
            let is_it = match wanted.parse() {
                Ok(asked @ 0..16usize) => asked == number,
                _ => name.to_lowercase().contains(&wanted.to_lowercase()),
            };
            reasons.extend((!is_it).then(|| format!("device {number}, {name}, is not '{wanted}'. Choose by a number or a part of a name")));
            is_it
        });
    }
    let not_chosen = reasons.len();
    devices.sort_by_key(|(_, properties)| match properties.device_type {
        vk::PhysicalDeviceType::DISCRETE_GPU => 0,
        vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
        vk::PhysicalDeviceType::CPU => 3,
        _ => 2,
    });
    for (physical, properties) in devices {
        match consider(&instance, surface, (physical, &properties), heap, wishes) {
            Ok(candidate) => {
                let name = name_of(&properties);
                reasons[not_chosen..]
                    .iter()
                    .for_each(|it| log::warn!("running on {name}, since {it}"));
                return create(instance, candidate);
            }
            Err(reason) => reasons.push(reason),
        }
    }
    Err(Error::NoDevice { reasons })
}

fn name_of(properties: &vk::PhysicalDeviceProperties) -> String {
    properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned()
}

fn consider(
    instance: &Instance,
    surface: Option<&Surface>,
    (physical, properties): (vk::PhysicalDevice, &vk::PhysicalDeviceProperties),
    heap: &HeapDesc,
    wishes: &Wishes,
) -> Result<Candidate, String> {
    let name = name_of(properties);
    let lacks =
        |what: &str| format!("{name} lacks {what}. Update the driver, or use another device");
    // SAFETY: `physical` belongs to the instance.
    let (needs, families, available) = unsafe {
        (
            DeviceNeeds::query(&instance.raw, physical, API_VERSION, heap),
            instance.raw.get_physical_device_queue_family_properties(physical),
            instance.raw.enumerate_device_extension_properties(physical).unwrap_or_default(),
        )
    };
    let needs = needs.map_err(|error| error.to_string())?;
    if properties.api_version < API_VERSION {
        return Err(lacks("Vulkan 1.3"));
    }
    let has = |name: &CStr| available.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
    let extensions =
        wishes.extensions.iter().copied().chain(surface.map(|_| ash::khr::swapchain::NAME));
    if let Some(missing) = extensions.clone().find(|it| !has(it)) {
        return Err(lacks(&missing.to_string_lossy()));
    }
    // SAFETY: as above, and its version was checked.
    let choice = unsafe {
        features::choose(&instance.raw, physical, has, &wishes.features, wishes.mesh_shaders)
    };
    let mut choice = choice.map_err(lacks)?;
    choice.extensions.extend(extensions);
    choice.extensions.sort_unstable();
    choice.extensions.dedup();

    let reaches = |(index, family): (u32, &vk::QueueFamilyProperties)| {
        let presents = || surface.is_none_or(|it| it.is_reached_by(physical, index));
        (family.queue_flags.contains(QueueFlags::GRAPHICS | QueueFlags::COMPUTE) && presents())
            .then_some(index)
    };
    let graphics = (0..).zip(&families).find_map(reaches);
    let graphics = graphics.ok_or_else(|| lacks("a graphics queue that reaches the window"))?;
    Ok(Candidate { physical, needs, graphics, transfer: upload_family(&families), choice })
}

/// One that only transfers, or else one that also computes. A granularity of zero would allow only
/// whole levels.
fn upload_family(families: &[vk::QueueFamilyProperties]) -> Option<u32> {
    let kinds = QueueFlags::GRAPHICS
        | QueueFlags::COMPUTE
        | QueueFlags::TRANSFER
        | QueueFlags::VIDEO_DECODE_KHR
        | QueueFlags::VIDEO_ENCODE_KHR;
    [QueueFlags::TRANSFER, QueueFlags::TRANSFER | QueueFlags::COMPUTE].into_iter().find_map(
        |wanted| {
            let suits = |it: &vk::QueueFamilyProperties| {
                it.queue_flags & kinds == wanted && it.min_image_transfer_granularity.width > 0
            };
            families.iter().position(suits).map(|index| index as u32)
        },
    )
}

fn create(instance: Arc<Instance>, candidate: Candidate) -> Result<Context> {
    let Candidate { physical, mut needs, graphics, transfer, mut choice } = candidate;
    let queue = |family| {
        vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])
    };
    let queues: Vec<_> = [graphics].into_iter().chain(transfer).map(queue).collect();
    let extensions: Vec<_> = choice.extensions.iter().map(|it| it.as_ptr()).collect();
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_extension_names(&extensions);
    info.p_next = choice.chain.link().cast();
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
            abilities: choice.abilities,
            device,
        }
    };
    Ok(Context::new(handles, Some(instance)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uploads_prefer_a_transfer_family_of_any_real_granularity() {
        let family = |queue_flags, [width, height, depth]: [u32; 3]| vk::QueueFamilyProperties {
            queue_flags: queue_flags | QueueFlags::TRANSFER,
            min_image_transfer_granularity: vk::Extent3D { width, height, depth },
            ..Default::default()
        };
        let [all, compute] = [QueueFlags::GRAPHICS | QueueFlags::COMPUTE, QueueFlags::COMPUTE]
            .map(|it| family(it, [1; 3]));
        assert_eq!(
            upload_family(&[all, compute, family(QueueFlags::SPARSE_BINDING, [16, 16, 8])]),
            Some(2)
        );
        assert_eq!(upload_family(&[all, compute, family(QueueFlags::empty(), [0; 3])]), Some(1));
        assert_eq!(upload_family(&[all, family(QueueFlags::VIDEO_DECODE_KHR, [1; 3])]), None);
    }
}
