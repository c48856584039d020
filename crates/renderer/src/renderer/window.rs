//! A renderer with a window.

use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use super::{Renderer, RendererDesc};
use crate::device::Instance;
use crate::error::Result;
use crate::present::{Swapchain, unusable};

impl Renderer {
    /// Creates a renderer on the best device that can present to `window`, such as an
    /// `Arc<winit::window::Window>`, which it keeps alive.
    pub fn with_window<W>(desc: &RendererDesc, window: W) -> Result<(Self, Swapchain)>
    where
        W: HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
    {
        let window = Box::new(window);
        let display = window.display_handle().map_err(unusable)?.as_raw();
        let handle = window.window_handle().map_err(unusable)?.as_raw();
        let extensions = ash_window::enumerate_required_extensions(display).map_err(unusable)?;
        // SAFETY: they are ash's own static names.
        let names = extensions.iter().map(|name| unsafe { std::ffi::CStr::from_ptr(*name) });
        let mut instance = Instance::new(desc.validation, &names.collect::<Vec<_>>())?;
        instance.window = Some(window);
        // SAFETY: the extensions are enabled, and the instance keeps the window past the surface.
        let surface = unsafe {
            ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None)
        };
        instance.surface = surface.map_err(unusable)?;
        let (surface, surfaces) = (instance.surface, instance.surfaces());
        let renderer = Self::on_instance(instance, desc)?;
        let swapchain = Swapchain::new(&renderer.gpu, surfaces, surface);
        Ok((renderer, swapchain))
    }
}
