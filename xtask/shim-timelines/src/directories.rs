//! A shim's `readdir` takes a lock, which under contention leaves `EAGAIN` in `errno`. The Vulkan
//! loader takes that for a failure, and finds no layers.

use std::ffi::{CStr, c_int, c_void};

const EAGAIN: c_int = 11;

unsafe extern "C" {
    safe fn __errno_location() -> *mut c_int;
}

type Read = unsafe extern "C" fn(*mut c_void) -> *mut c_void;

/// # Safety
/// `name` is one of the two below, and `directory` is open.
unsafe fn read(name: &CStr, directory: *mut c_void) -> *mut c_void {
    let errno = __errno_location();
    // SAFETY: `errno` is this thread's, and the C library has the function if no shim does.
    unsafe {
        let before = *errno;
        let entry = std::mem::transmute::<*mut c_void, Read>(crate::next(name))(directory);
        if *errno == EAGAIN {
            *errno = before;
        }
        entry
    }
}

/// # Safety
/// `directory` is open.
#[unsafe(no_mangle)]
unsafe extern "C" fn readdir(directory: *mut c_void) -> *mut c_void {
    // SAFETY: passed on to the caller.
    unsafe { read(c"readdir", directory) }
}

/// # Safety
/// `directory` is open.
#[unsafe(no_mangle)]
unsafe extern "C" fn readdir64(directory: *mut c_void) -> *mut c_void {
    // SAFETY: passed on to the caller.
    unsafe { read(c"readdir64", directory) }
}
