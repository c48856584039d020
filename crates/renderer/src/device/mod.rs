//! Bringing up an instance and a device, or borrowing an engine's.

mod instance;
mod select;
mod validation;

use ash::vk;
use bindless_heap::Enabled;

pub(crate) use instance::Instance;
pub(crate) use select::create_device;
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
        }
    }

    /// Lends a second queue for uploads. Its family's transfer granularity must be one texel.
    pub fn transfer_queue(self, queue_family: u32, queue: vk::Queue) -> Self {
        Self { transfer: Some((queue_family, queue)).filter(|it| it.1 != self.graphics.1), ..self }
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
    pub(crate) owner: Option<Instance>,
    pub(crate) debug: Option<ash::ext::debug_utils::Device>,
}

impl Context {
    pub(crate) fn new(handles: ExistingDevice, owner: Option<Instance>) -> Self {
        let debug = (handles.enabled == handles.enabled.debug_utils(true))
            .then(|| ash::ext::debug_utils::Device::new(&handles.instance, &handles.device));
        Self { handles, owner, debug }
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
