//! A window's surface.

use std::sync::Arc;

use ash::{khr, vk};

use super::Instance;

pub(crate) struct Surface {
    pub(crate) raw: vk::SurfaceKHR,
    pub(crate) extension: khr::surface::Instance,
    /// Both must outlive the surface.
    _owners: (Arc<Instance>, Box<dyn Send + Sync>),
}

impl Surface {
    /// The instance extensions that a window of this system needs.
    #[cfg(feature = "window")]
    pub(crate) fn extensions(
        window: &impl raw_window_handle::HasDisplayHandle,
    ) -> crate::Result<Vec<&'static std::ffi::CStr>> {
        let display = window.display_handle().map_err(crate::error::unusable)?.as_raw();
        let names =
            ash_window::enumerate_required_extensions(display).map_err(crate::error::unusable)?;
        // SAFETY: they are ash's own static names.
        Ok(names.iter().map(|name| unsafe { std::ffi::CStr::from_ptr(*name) }).collect())
    }

    #[cfg(feature = "window")]
    pub(crate) fn new<W>(instance: &Arc<Instance>, window: W) -> crate::Result<Self>
    where
        W: raw_window_handle::HasDisplayHandle
            + raw_window_handle::HasWindowHandle
            + Send
            + Sync
            + 'static,
    {
        use crate::error::unusable;
        let window = Box::new(window);
        if !Self::extensions(&*window)?.iter().all(|it| instance.window_extensions.contains(it)) {
            return Err(unusable(
                "the renderer was not made by `with_window`, for this window system",
            ));
        }
        let display = window.display_handle().map_err(unusable)?.as_raw();
        let handle = window.window_handle().map_err(unusable)?.as_raw();
        // SAFETY: the extensions are enabled, and the window is kept past the surface.
        let raw = unsafe {
            ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None)
        };
        let extension = khr::surface::Instance::new(&instance.entry, &instance.raw);
        Ok(Self { raw: raw.map_err(unusable)?, extension, _owners: (instance.clone(), window) })
    }

    /// `physical` is of the surface's instance.
    pub(crate) fn is_reached_by(&self, physical: vk::PhysicalDevice, family: u32) -> bool {
        // SAFETY: the renderer has one instance, and `family` is one of the device's.
        unsafe {
            self.extension.get_physical_device_surface_support(physical, family, self.raw)
                == Ok(true)
        }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: a swapchain owns its surface, and is destroyed first.
        unsafe { self.extension.destroy_surface(self.raw, None) };
    }
}
