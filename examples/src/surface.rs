//! The window, as Vulkan is shown it.

use std::sync::Arc;

use winit::raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, RawDisplayHandle,
    RawWindowHandle, WindowHandle, XcbDisplayHandle, XcbWindowHandle,
};
use winit::window::Window;

/// Gives an X11 window as XCB instead of Xlib, which SwiftShader cannot present to.
pub(crate) struct Surface(pub(crate) Arc<Window>);

impl Surface {
    #[cfg(target_os = "linux")]
    fn as_xcb(&self) -> Option<(XcbDisplayHandle, XcbWindowHandle)> {
        let handles =
            (self.0.display_handle().ok()?.as_raw(), self.0.window_handle().ok()?.as_raw());
        let (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) = handles else {
            return None;
        };
        let library = x11_dl::xlib_xcb::Xlib_xcb::open().ok()?;
        // SAFETY: the display is winit's, and stays open while the window lives.
        let connection = unsafe { (library.XGetXCBConnection)(display.display?.as_ptr().cast()) };
        let window = XcbWindowHandle::new(u32::try_from(window.window).ok()?.try_into().ok()?);
        Some((XcbDisplayHandle::new(std::ptr::NonNull::new(connection), display.screen), window))
    }

    #[cfg(not(target_os = "linux"))]
    fn as_xcb(&self) -> Option<(XcbDisplayHandle, XcbWindowHandle)> {
        None
    }
}

impl HasDisplayHandle for Surface {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        let Some((display, _)) = self.as_xcb() else { return self.0.display_handle() };
        // SAFETY: the connection lives as long as the window.
        Ok(unsafe { DisplayHandle::borrow_raw(RawDisplayHandle::Xcb(display)) })
    }
}

impl HasWindowHandle for Surface {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        let Some((_, window)) = self.as_xcb() else { return self.0.window_handle() };
        // SAFETY: it names the window that `self` keeps alive.
        Ok(unsafe { WindowHandle::borrow_raw(RawWindowHandle::Xcb(window)) })
    }
}
