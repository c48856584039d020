//! Timeline semaphores for Mesa's no-op kernel shims, which keep no values for them.
//!
//! Loaded ahead of a shim, this watches the kernel's sync-object calls. A timeline then reads as the
//! highest value that the host has signalled or waited for, like a GPU that is as slow as it may be.
#![cfg(target_os = "linux")]

mod directories;

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int, c_ulong, c_void};
use std::sync::{LazyLock, Mutex, PoisonError};

// The type and number of requests in Linux's `drm.h`.
const SYNCOBJ_CREATE: u16 = 0x64bf;
const SYNCOBJ_DESTROY: u16 = 0x64c0;
const SYNCOBJ_TIMELINE_WAIT: u16 = 0x64ca;
const SYNCOBJ_QUERY: u16 = 0x64cb;
const SYNCOBJ_TIMELINE_SIGNAL: u16 = 0x64cd;

/// How a wait, a query and a signal begin. A wait has its timeout before its count.
#[repr(C)]
struct Points {
    handles: *const u32,
    values: *mut u64,
    rest: [u32; 0],
}

struct Timelines {
    last_handle: u32,
    values: BTreeMap<u32, u64>,
}

static TIMELINES: Mutex<Timelines> =
    Mutex::new(Timelines { last_handle: 0, values: BTreeMap::new() });

type Ioctl = unsafe extern "C" fn(c_int, c_ulong, ...) -> c_int;

// SAFETY: the C library has an `ioctl` of this type if no shim does.
static NEXT_IOCTL: LazyLock<Ioctl> =
    LazyLock::new(|| unsafe { std::mem::transmute::<*mut c_void, Ioctl>(next(c"ioctl")) });

/// The function that one of ours stands in for.
fn next(name: &CStr) -> *mut c_void {
    unsafe extern "C" {
        fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    }
    // SAFETY: that is `RTLD_NEXT`, and the name ends in a zero.
    unsafe { dlsym(std::ptr::without_provenance_mut(usize::MAX), name.as_ptr()) }
}

/// Stands in for the C library's. On Linux a variadic argument travels as a named one does.
///
/// # Safety
/// `argument` is what `request` takes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ioctl(file: c_int, request: c_ulong, argument: *mut c_void) -> c_int {
    // SAFETY: passed on to the caller.
    unsafe {
        let status = NEXT_IOCTL(file, request, argument);
        if status == 0 && (SYNCOBJ_CREATE..=SYNCOBJ_TIMELINE_SIGNAL).contains(&(request as u16)) {
            TIMELINES
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .follow(request as u16, argument);
        }
        status
    }
}

impl Timelines {
    /// # Safety
    /// As for [`ioctl`].
    unsafe fn follow(&mut self, request: u16, argument: *mut c_void) {
        let (handle, points) = (argument.cast::<u32>(), argument.cast::<Points>());
        // SAFETY: each request's argument has the layout that `drm.h` gives it, and its arrays are
        // as long as its count says.
        unsafe {
            match request {
                // A shim gives every object the same handle.
                SYNCOBJ_CREATE => {
                    self.last_handle += 1;
                    handle.write(self.last_handle);
                }
                SYNCOBJ_DESTROY => drop(self.values.remove(&handle.read())),
                SYNCOBJ_TIMELINE_WAIT | SYNCOBJ_TIMELINE_SIGNAL | SYNCOBJ_QUERY => {
                    let skipped = if request == SYNCOBJ_TIMELINE_WAIT { 2 } else { 0 };
                    let count = (&raw const (*points).rest).cast::<u32>().add(skipped).read();
                    for at in 0..count as usize {
                        let known =
                            self.values.entry((*points).handles.add(at).read()).or_default();
                        let value = (*points).values.add(at);
                        match request {
                            SYNCOBJ_QUERY => value.write(*known),
                            _ => *known = value.read().max(*known),
                        }
                    }
                }
                _ => {}
            }
        }
    }
}
