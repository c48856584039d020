//! What the engine turned on when it created its device.

use std::ffi::{CStr, c_char};

use ash::vk;

use super::chain::find_flag;
use super::features::{Feature, Features};

/// What a device was created with. Vulkan cannot be asked, so the heap has to be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Enabled {
    pub(crate) api_version: u32,
    pub(crate) features: Features,
    pub(crate) debug_utils: bool,
    /// A bit for each family that has a queue.
    families: u64,
    compute_setup: bool,
}

impl Enabled {
    /// Reads the create-info that made the device. `api_version` is the one in the instance's
    /// `VkApplicationInfo`.
    ///
    /// # Safety
    /// Every pointer in `info` is valid, as for `vkCreateDevice`.
    pub unsafe fn from_create_info(api_version: u32, info: &vk::DeviceCreateInfo<'_>) -> Self {
        // SAFETY: the caller vouches for the pointers.
        let (extensions, core) = unsafe { (extensions(info), info.p_enabled_features.as_ref()) };
        let p_next = info.p_next.cast_mut();
        let mut with_core = vk::PhysicalDeviceFeatures2 { p_next, ..Default::default() };
        let head = core.map_or(info.p_next, |core| {
            with_core.features = *core;
            (&raw const with_core).cast()
        });
        let is_on = |feature: &Feature| {
            if feature.homes().is_empty() {
                // SAFETY: the caller vouches for the names.
                let listed = |name| unsafe { is_listed(extensions, name) };
                // Whether a promoted extension is core depends on the device's version too.
                return feature.extension(vk::API_VERSION_1_2).is_some_and(listed);
            }
            // SAFETY: the chain is the caller's, behind at most one live struct of ours.
            unsafe { find_flag(head, feature.homes()).is_some_and(|flag| flag.read() != 0) }
        };
        let features = Feature::ALL.iter().copied().filter(is_on).collect();
        // SAFETY: the caller vouches for the list.
        let queues =
            unsafe { crate::raw_slice(info.p_queue_create_infos, info.queue_create_info_count) };
        let families = queues.iter().fold(0, |bits, it| bits | 1 << it.queue_family_index.min(63));
        Self { api_version, features, debug_utils: false, families, compute_setup: false }
    }

    /// Says whether the instance has `VK_EXT_debug_utils`, so that labels reach debuggers.
    #[must_use]
    pub fn debug_utils(self, debug_utils: bool) -> Self {
        Self { debug_utils, ..self }
    }

    /// Says that [`Heap::new`](crate::Heap::new) gets a command buffer for a queue without
    /// graphics. There is no need to where the device has no graphics queue at all.
    #[must_use]
    pub fn compute_setup(self, compute_setup: bool) -> Self {
        Self { compute_setup, ..self }
    }

    /// `graphics` has a bit for each family that can draw.
    pub(crate) fn sets_up_on_graphics(&self, graphics: u64) -> bool {
        !self.compute_setup && (self.families == 0 || self.families & graphics != 0)
    }

    /// The enabled features, with those that are core at the device's `api_version`.
    pub(crate) fn features_at(&self, api_version: u32) -> Features {
        let is_core = |f: &Feature| f.homes().is_empty() && f.extension(api_version).is_none();
        self.features.with(Feature::ALL.iter().copied().filter(is_core))
    }
}

/// # Safety
/// `info`'s extension list is valid.
pub(crate) unsafe fn extensions<'a>(info: &vk::DeviceCreateInfo<'a>) -> &'a [*const c_char] {
    // SAFETY: the caller vouches for the list.
    unsafe { crate::raw_slice(info.pp_enabled_extension_names, info.enabled_extension_count) }
}

/// # Safety
/// Each of `names` is a C string.
pub(crate) unsafe fn is_listed(names: &[*const c_char], wanted: &CStr) -> bool {
    // SAFETY: the caller vouches for the names.
    names.iter().any(|name| unsafe { CStr::from_ptr(*name) } == wanted)
}
