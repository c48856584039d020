//! Bringing up an instance and a device, or borrowing an engine's.

mod features;
mod instance;
mod select;
mod surface;
mod validation;

use std::sync::Arc;

use ash::vk;
use bindless_heap::Enabled;

pub use features::Abilities;
pub(crate) use features::Flag;
pub(crate) use instance::Instance;
pub(crate) use select::{Wishes, create_device};
pub(crate) use surface::Surface;
pub use validation::{Validation, ValidationLog};

/// An engine's device, for [`Renderer::from_device`](crate::Renderer::from_device).
#[derive(Clone)]
#[must_use]
pub struct ExistingDevice {
    pub(crate) instance: ash::Instance,
    pub(crate) physical: vk::PhysicalDevice,
    pub(crate) device: ash::Device,
    pub(crate) enabled: Enabled,
    pub(crate) graphics: (u32, vk::Queue),
    pub(crate) transfer: Option<(u32, vk::Queue)>,
    pub(crate) abilities: Abilities,
}

impl ExistingDevice {
    /// `queue` is of `queue_family`, which has graphics and compute.
    pub fn new(
        instance: &ash::Instance,
        physical: vk::PhysicalDevice,
        device: &ash::Device,
        enabled: Enabled,
        queue_family: u32,
        queue: vk::Queue,
    ) -> Self {
        let (instance, device) = (instance.clone(), device.clone());
        Self {
            instance,
            physical,
            device,
            enabled,
            graphics: (queue_family, queue),
            transfer: None,
            abilities: Abilities::default(),
        }
    }

    /// Lends a second queue for uploads. Its family's transfer granularity must not be zero.
    pub fn transfer_queue(self, queue_family: u32, queue: vk::Queue) -> Self {
        Self { transfer: Some((queue_family, queue)).filter(|it| it.1 != self.graphics.1), ..self }
    }

    /// Says which optional features the engine has enabled. By default it has none.
    pub fn abilities(self, abilities: Abilities) -> Self {
        Self { abilities, ..self }
    }
}

impl std::fmt::Debug for ExistingDevice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ExistingDevice").field(&self.device.handle()).finish()
    }
}

/// The device in use, which is destroyed with this unless it is an engine's.
pub(crate) struct Context {
    pub(crate) handles: ExistingDevice,
    pub(crate) owner: Option<Arc<Instance>>,
    pub(crate) debug: Option<ash::ext::debug_utils::Device>,
    pub(crate) mesh: Option<(ash::ext::mesh_shader::Device, MeshLimits)>,
    /// Of the uploads' queue, in texel blocks.
    pub(crate) granularity: vk::Extent3D,
    /// Of the graphics queue. It is 0 if that has no clock.
    pub(crate) timestamp_bits: u32,
}

/// The most workgroups on each axis and in all: without a task shader, then with one.
pub(crate) type MeshLimits = [([u32; 3], u32); 2];

impl Context {
    pub(crate) fn new(handles: ExistingDevice, owner: Option<Arc<Instance>>) -> Self {
        let debug = (handles.enabled == handles.enabled.debug_utils(true))
            .then(|| ash::ext::debug_utils::Device::new(&handles.instance, &handles.device));
        let (instance, physical) = (&handles.instance, handles.physical);
        let mesh = handles.abilities.mesh_shaders.then(|| {
            let mut it = vk::PhysicalDeviceMeshShaderPropertiesEXT::default();
            let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut it);
            // SAFETY: the device is the instance's, and has the extension.
            unsafe { instance.get_physical_device_properties2(physical, &mut all) };
            let limits = [
                (it.max_mesh_work_group_count, it.max_mesh_work_group_total_count),
                (it.max_task_work_group_count, it.max_task_work_group_total_count),
            ];
            (ash::ext::mesh_shader::Device::new(instance, &handles.device), limits)
        });
        // SAFETY: the device is the instance's.
        let families = unsafe { instance.get_physical_device_queue_family_properties(physical) };
        let family =
            |(index, _): (u32, _)| families.get(index as usize).copied().unwrap_or_default();
        let granularity =
            family(handles.transfer.unwrap_or(handles.graphics)).min_image_transfer_granularity;
        let timestamp_bits = family(handles.graphics).timestamp_valid_bits;
        Self { handles, owner, debug, mesh, granularity, timestamp_bits }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        if self.owner.is_some() {
            // SAFETY: everything made on the device holds this context, so it is gone already.
            unsafe { self.handles.device.destroy_device(None) };
        }
    }
}
