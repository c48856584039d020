//! Khronos's validation layer, and what it said.

use std::ffi::{CStr, c_void};
use std::sync::Arc;

use ash::vk;
use bindless_heap::{Backend, HeapDesc};
use parking_lot::Mutex;

/// Errors kept; a fault in a loop would otherwise fill the memory.
const KEPT: usize = 256;

/// How much Khronos's layer validates. Anything but `Off` fails if the layer is missing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Validation {
    /// No layer.
    #[default]
    Off,
    /// Core and synchronisation checks.
    Standard,
    /// Those, and instrumented shaders. It is slow. It misses mistakes in descriptor buffers, and
    /// can crash on them, so the heap is a set unless a backend is forced.
    GpuAssisted,
}

impl Validation {
    /// The heap to use under this validation.
    pub(crate) fn adapt(self, heap: &HeapDesc) -> HeapDesc {
        let with = |backend| heap.clone().backend(backend);
        if self != Self::GpuAssisted || *heap == with(Backend::Heap) {
            heap.clone()
        } else if *heap == with(Backend::Buffer) {
            log::warn!(
                "GPU-assisted validation can crash on descriptor buffers. Use the set backend"
            );
            heap.clone()
        } else {
            with(Backend::Set)
        }
    }

    /// The layer settings to turn on.
    pub(super) fn settings(self) -> &'static [&'static CStr] {
        match self {
            Self::Off => &[],
            Self::Standard => &[c"validate_sync"],
            Self::GpuAssisted => &[c"validate_sync", c"gpuav_enable", c"gpuav_safe_mode"],
        }
    }
}

/// The validation errors of one renderer. Each is also logged.
///
/// It outlives the renderer, so it holds the errors of shutting down too.
#[derive(Clone, Debug, Default)]
pub struct ValidationLog(Arc<Mutex<Vec<String>>>);

impl ValidationLog {
    /// The first 256 errors.
    pub fn errors(&self) -> Vec<String> {
        self.0.lock().clone()
    }

    /// The result points into `self`, which must outlive the messenger.
    pub(super) fn messenger_info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
        use vk::{
            DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
        };
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::ERROR | Severity::WARNING)
            .message_type(Type::VALIDATION)
            .pfn_user_callback(Some(on_message))
            .user_data(Arc::as_ptr(&self.0).cast_mut().cast())
    }
}

unsafe extern "system" fn on_message(
    severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    errors: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data, and the pointer that `messenger_info` gave it.
    let (id, text, errors) = unsafe {
        let errors = &*errors.cast::<Mutex<Vec<String>>>();
        ((*data).message_id_name_as_c_str(), (*data).message_as_c_str(), errors)
    };
    let [id, text] = [id, text].map(|it| it.unwrap_or_default().to_string_lossy());
    if severity.contains(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR) {
        log::error!("validation: {id}: {text}");
        let mut errors = errors.lock();
        if errors.len() < KEPT {
            errors.push(format!("{id}: {text}"));
        }
    } else {
        log::warn!("validation: {id}: {text}");
    }
    vk::FALSE
}
