//! The renderer's settings.

use std::path::PathBuf;

use bindless_heap::HeapDesc;

use crate::device::Validation;

/// The renderer's settings.
#[derive(Clone, Debug)]
#[must_use]
pub struct RendererDesc {
    pub(crate) heap: HeapDesc,
    pub(crate) validation: Validation,
    pub(super) frames_in_flight: usize,
    pub(super) staging_bytes: u64,
    pub(super) hot_reload: Option<PathBuf>,
}

impl Default for RendererDesc {
    fn default() -> Self {
        Self {
            heap: HeapDesc::default(),
            validation: Validation::Off,
            frames_in_flight: 2,
            staging_bytes: 32 << 20,
            hot_reload: None,
        }
    }
}

impl RendererDesc {
    /// Sets the heap's backend, capacities and checked mode.
    pub fn heap(self, heap: HeapDesc) -> Self {
        Self { heap, ..self }
    }

    /// Turns on Khronos's validation. An engine's device keeps whatever its instance has.
    pub fn validation(self, validation: Validation) -> Self {
        Self { validation, ..self }
    }

    /// Sets how many frames may be unfinished at once, from 1 to 8. The default is 2.
    pub fn frames_in_flight(self, frames: usize) -> Self {
        Self { frames_in_flight: frames.clamp(1, 8), ..self }
    }

    /// Sets the size of the staging ring, at least 4 MiB. The default is 32 MiB.
    pub fn staging_bytes(self, staging_bytes: u64) -> Self {
        Self { staging_bytes, ..self }
    }

    /// Watches the shader build's output folder. When a pipeline's SPIR-V changes there, it is
    /// rebuilt on another thread, and frames take it up once it is ready.
    pub fn hot_reload(self, folder: impl Into<PathBuf>) -> Self {
        Self { hot_reload: Some(folder.into()), ..self }
    }
}
