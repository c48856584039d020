//! The renderer's settings.

use std::ffi::CStr;
use std::path::PathBuf;
use std::sync::Arc;

use ash::vk;
use bindless_heap::HeapDesc;

use crate::device::{Flag, Validation, Wishes};

/// The renderer's settings.
#[derive(Clone, Debug)]
#[must_use]
pub struct RendererDesc {
    pub(crate) heap: HeapDesc,
    pub(crate) validation: Validation,
    pub(super) frames_in_flight: usize,
    pub(super) staging_bytes: u64,
    pub(super) hot_reload: Option<PathBuf>,
    pub(super) wishes: Wishes,
    pub(super) pipeline_cache: Arc<[u8]>,
}

impl Default for RendererDesc {
    fn default() -> Self {
        Self {
            heap: HeapDesc::default(),
            validation: Validation::Off,
            frames_in_flight: 2,
            staging_bytes: 32 << 20,
            hot_reload: None,
            wishes: Wishes::default(),
            pipeline_cache: Arc::default(),
        }
    }
}

impl RendererDesc {
    /// Sets the heap's backend, capacities and checked mode.
    pub fn heap(self, heap: HeapDesc) -> Self {
        Self { heap, ..self }
    }

    /// Chooses the GPU by a part of its name, or by its number in Vulkan's list. If that one will
    /// not do, no other is taken.
    pub fn device(mut self, name_or_number: impl Into<String>) -> Self {
        self.wishes.device = Some(name_or_number.into());
        self
    }

    /// Enables mesh and task shaders where the device has them. The push constants' range then has
    /// those stages too, which a raw `vkCmdPushConstants` must name.
    pub fn mesh_shaders(mut self, enable: bool) -> Self {
        self.wishes.mesh_shaders = enable;
        self
    }

    /// Requires and enables a device extension.
    ///
    /// # Safety
    /// Whatever it depends on is enabled too.
    pub unsafe fn extension(mut self, name: &'static CStr) -> Self {
        self.wishes.extensions.push(name);
        self
    }

    /// Requires and enables one flag of a feature struct. Errors call it `name`. Core features
    /// that cost nothing are on already, wherever the device has them.
    ///
    /// ```
    /// # use bindless_renderer::{RendererDesc, ash::{self, vk}};
    /// // SAFETY: the feature needs only its extension, which needs nothing.
    /// let desc = unsafe {
    ///     RendererDesc::default().extension(ash::ext::shader_atomic_float::NAME).feature(
    ///         "float atomics",
    ///         |it: &mut vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT| &mut it.shader_buffer_float32_atomic_add,
    ///     )
    /// };
    /// ```
    ///
    /// # Safety
    /// `T` is a feature struct. Its extension, and any feature that this one depends on, are
    /// enabled too.
    pub unsafe fn feature<T>(
        mut self,
        name: &'static str,
        flag: fn(&mut T) -> &mut vk::Bool32,
    ) -> Self
    where
        T: vk::TaggedStructure + vk::ExtendsDeviceCreateInfo + Default,
    {
        self.wishes.features.push(Flag::of(name, flag));
        self
    }

    /// Starts from what [`Renderer::save_pipeline_cache`](crate::Renderer::save_pipeline_cache)
    /// gave. Bytes that are damaged, or another driver's, are passed over.
    pub fn pipeline_cache(self, saved: &[u8]) -> Self {
        Self { pipeline_cache: saved.into(), ..self }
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
