//! A real device behind functions that count its objects, and fail on demand.

use std::ffi::{CStr, c_void};
use std::sync::Mutex;
use std::sync::atomic::{AtomicI32, AtomicI64, AtomicPtr, Ordering::SeqCst};

use bindless_heap::{DeviceNeeds, HeapDesc};
use bindless_renderer::ash::{self, vk};
use bindless_renderer::{ExistingDevice, Renderer};

static LIVE: AtomicI64 = AtomicI64::new(0);
/// Fallible calls until one fails. Negative once it has.
static COUNTDOWN: AtomicI64 = AtomicI64::new(-1);
static FAILURE: AtomicI32 = AtomicI32::new(0);
static HOST: Mutex<Option<ash::Device>> = Mutex::new(None);

/// The Vulkan objects that were made through [`instrumented`] devices, and not yet destroyed.
pub fn live_objects() -> i64 {
    LIVE.load(SeqCst)
}

/// Makes the `nth` fallible call from now, counting from 0, return `result`.
pub fn fail_call(nth: u32, result: vk::Result) {
    FAILURE.store(result.as_raw(), SeqCst);
    COUNTDOWN.store(nth.into(), SeqCst);
}

/// Cancels [`fail_call`], and tells whether the call was reached.
pub fn stop_failing() -> bool {
    COUNTDOWN.swap(-1, SeqCst) < 0
}

fn failure() -> vk::Result {
    let result = vk::Result::from_raw(FAILURE.load(SeqCst));
    // On a device that is really lost, no work runs on.
    if let (vk::Result::ERROR_DEVICE_LOST, Ok(Some(host))) = (result, HOST.lock().as_deref()) {
        // SAFETY: calls are failed only while one thread uses the host's device.
        let _ = unsafe { host.device_wait_idle() };
    }
    result
}

/// Every argument of these functions is a handle, a pointer or an integer, and so travels as one
/// machine word. `objects` is how many a successful call makes.
macro_rules! hooks {
    ($name:ident, $real:ident: $($kind:ident $objects:literal ($($arg:ident),*) $($call:literal)*;)*) => {
        $(hooks!(@each $name, $real, $kind, $objects, ($($arg),*), $($call)*);)*
    };
    (@each $name:ident, $real:ident, $kind:ident, $objects:literal, $args:tt, $($call:literal)*) => {
        $(if $name == $call {
            static REAL: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());
            REAL.store($real, SeqCst);
            hooks!(@$kind $objects $args);
            return hook as *const c_void;
        })*
    };
    (@fallible $objects:literal ($($arg:ident),*)) => {
        unsafe extern "system" fn hook($($arg: u64),*) -> vk::Result {
            if COUNTDOWN.fetch_sub(1, SeqCst) == 0 {
                return failure();
            }
            type Real = unsafe extern "system" fn($($arg: u64),*) -> vk::Result;
            // SAFETY: it is the driver's function, and gets the caller's arguments.
            let result = unsafe { std::mem::transmute::<*mut c_void, Real>(REAL.load(SeqCst))($($arg),*) };
            LIVE.fetch_add($objects * i64::from(result == vk::Result::SUCCESS), SeqCst);
            result
        }
    };
    (@destroys $objects:literal ($device:ident, $object:ident, $callbacks:ident)) => {
        unsafe extern "system" fn hook($device: u64, $object: u64, $callbacks: u64) {
            LIVE.fetch_sub($objects * i64::from($object != 0), SeqCst);
            type Real = unsafe extern "system" fn(u64, u64, u64);
            // SAFETY: it is the driver's function, and gets the caller's arguments.
            unsafe { std::mem::transmute::<*mut c_void, Real>(REAL.load(SeqCst))($device, $object, $callbacks) }
        }
    };
}

#[rustfmt::skip]
fn hooked(name: &CStr, real: *mut c_void) -> *const c_void {
    hooks! { name, real:
        fallible 1 (a, b, c, d)
            c"vkAllocateMemory" c"vkCreateBuffer" c"vkCreateImage" c"vkCreateImageView"
            c"vkCreateSampler" c"vkCreateSemaphore" c"vkCreateCommandPool" c"vkCreateShaderModule"
            c"vkCreateDescriptorPool" c"vkCreateDescriptorSetLayout" c"vkCreatePipelineLayout"
            c"vkCreatePipelineCache" c"vkCreateQueryPool";
        fallible 1 (a, b, c, d, e, f) c"vkCreateGraphicsPipelines" c"vkCreateComputePipelines";
        fallible 0 (a) c"vkEndCommandBuffer" c"vkQueueWaitIdle";
        fallible 0 (a, b) c"vkBeginCommandBuffer";
        fallible 0 (a, b, c)
            c"vkAllocateCommandBuffers" c"vkAllocateDescriptorSets" c"vkResetCommandPool"
            c"vkWaitSemaphores" c"vkGetSemaphoreCounterValue";
        fallible 0 (a, b, c, d) c"vkBindBufferMemory" c"vkBindImageMemory" c"vkQueueSubmit2";
        fallible 0 (a, b, c, d, e, f) c"vkMapMemory";
        destroys 1 (device, object, callbacks)
            c"vkFreeMemory" c"vkDestroyBuffer" c"vkDestroyImage" c"vkDestroyImageView"
            c"vkDestroySampler" c"vkDestroySemaphore" c"vkDestroyCommandPool"
            c"vkDestroyShaderModule" c"vkDestroyDescriptorPool" c"vkDestroyDescriptorSetLayout"
            c"vkDestroyPipelineLayout" c"vkDestroyPipeline" c"vkDestroyPipelineCache"
            c"vkDestroyQueryPool";
    }
    real
}

/// `host`'s device, as an engine would lend it. `host` was made with `heap`, and stays idle.
///
/// The counts are the process's, so use one at a time.
pub fn instrumented(host: &Renderer, heap: &HeapDesc) -> ExistingDevice {
    *HOST.lock().expect("no hook has panicked") = Some(host.device().clone());
    lent(host, heap, hooked)
}

/// As [`instrumented`], with whatever `hook` puts in place of each of the driver's functions.
pub fn lent(
    host: &Renderer,
    heap: &HeapDesc,
    hook: fn(&CStr, *mut c_void) -> *const c_void,
) -> ExistingDevice {
    let (instance, physical, handle) =
        (host.instance(), host.physical_device(), host.device().handle());
    // SAFETY: the handles are the host's, and the hooks pass every call on.
    let (device, enabled) = unsafe {
        let load = |name: &CStr| {
            let real = instance.get_device_proc_addr(handle, name.as_ptr());
            real.map_or(std::ptr::null(), |real| hook(name, real as *mut c_void))
        };
        let needs = DeviceNeeds::query(instance, physical, vk::API_VERSION_1_3, heap);
        let enabled = needs.and_then(|mut needs| Ok(needs.merge(Default::default())?.1));
        (ash::Device::load_with(load, handle), enabled.expect("the host has this heap"))
    };
    host.with_queue(|queue, family| {
        ExistingDevice::new(instance, physical, &device, enabled, family, queue)
    })
}
