//! Pipelines, typed by their push constants.

mod blit;
mod build;
mod desc;
mod formats;
mod reload;

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk::{self, Handle};
use bindless_heap::{LoadedShader, PipelineLayout};

pub(crate) use blit::Blitter;
pub(crate) use desc::GraphicsState;
pub use desc::{Blend, ComputeDesc, GraphicsDesc};
pub(crate) use formats::{DEPTH, Formats, MAX_COLORS, too_many_colors};
pub(crate) use reload::Reloader;

use crate::error::Result;
use crate::memory::Object;
use crate::resource::Gpu;

#[derive(Clone)]
struct Stage {
    flags: vk::ShaderStageFlags,
    file: String,
    embedded: Vec<u8>,
}

impl Stage {
    fn new<P>(flags: vk::ShaderStageFlags, shader: impl Into<LoadedShader<P>>) -> Self {
        let shader = shader.into();
        Self { flags, file: shader.name().into(), embedded: shader.bytes().into() }
    }
}

impl std::fmt::Debug for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.file.fmt(f)
    }
}

/// A pipeline with all that is needed to build it again.
pub(crate) struct Shared {
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) name: String,
    stages: Vec<Stage>,
    layout: Option<PipelineLayout>,
    /// `None` for compute.
    graphics: Option<(GraphicsState, Formats)>,
    raw: AtomicU64,
}

impl Shared {
    pub(crate) fn raw(&self) -> vk::Pipeline {
        vk::Pipeline::from_raw(self.raw.load(Ordering::Acquire))
    }

    /// Frames that bound the old pipeline keep it until they complete.
    fn replace(&self, pipeline: vk::Pipeline) {
        let old = vk::Pipeline::from_raw(self.raw.swap(pipeline.as_raw(), Ordering::AcqRel));
        if !old.is_null() {
            self.gpu.retire(Object::Pipeline(old));
        }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.replace(vk::Pipeline::null());
    }
}

/// A graphics pipeline whose draws push a `P`. It may be dropped while frames are in flight.
pub struct GraphicsPipeline<P> {
    pub(crate) shared: Arc<Shared>,
    pub(crate) formats: Formats,
    push: PhantomData<fn(P)>,
}

/// A compute pipeline whose dispatches push a `P`. It may be dropped while frames are in flight.
pub struct ComputePipeline<P> {
    pub(crate) shared: Arc<Shared>,
    push: PhantomData<fn(P)>,
}

impl<P> GraphicsPipeline<P> {
    /// # Safety
    /// As for `Renderer::create_graphics_pipeline`.
    pub(crate) unsafe fn new(gpu: &Arc<Gpu>, name: &str, desc: &GraphicsDesc<P>) -> Result<Self> {
        let formats = desc.check(&gpu.core, name)?;
        let graphics = Some((desc.state, formats));
        // SAFETY: passed on to the caller.
        let shared = unsafe { share::<P>(gpu, name, desc.stages.clone(), desc.layout, graphics) }?;
        Ok(Self { shared, formats, push: PhantomData })
    }
}

impl<P> ComputePipeline<P> {
    /// # Safety
    /// As for `Renderer::create_graphics_pipeline`.
    pub(crate) unsafe fn new(gpu: &Arc<Gpu>, name: &str, desc: &ComputeDesc<P>) -> Result<Self> {
        // SAFETY: passed on to the caller.
        let shared = unsafe { share::<P>(gpu, name, vec![desc.stage.clone()], desc.layout, None) }?;
        Ok(Self { shared, push: PhantomData })
    }
}

/// # Safety
/// As for `Renderer::create_graphics_pipeline`.
unsafe fn share<P>(
    gpu: &Arc<Gpu>,
    name: &str,
    stages: Vec<Stage>,
    layout: Option<PipelineLayout>,
    graphics: Option<(GraphicsState, Formats)>,
) -> Result<Arc<Shared>> {
    const { assert!(size_of::<P>().is_multiple_of(4), "pad push constants to whole words") };
    let (needed, available) = (size_of::<P>() as u32, gpu.heap.info().push_bytes);
    if needed > available {
        let pipeline = name.into();
        return Err(bindless_heap::Error::PushTooLarge { pipeline, needed, available }.into());
    }
    let (gpu, name, raw) = (gpu.clone(), name.into(), AtomicU64::new(0));
    let shared = Shared { gpu, name, stages, layout, graphics, raw };
    let code: Vec<_> = shared.stages.iter().map(|stage| &stage.embedded[..]).collect();
    // SAFETY: passed on to the caller.
    shared.replace(unsafe { shared.build(&code) }?);
    Ok(Arc::new(shared))
}

impl<P> std::fmt::Debug for GraphicsPipeline<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("GraphicsPipeline").field(&self.shared.name).finish()
    }
}

impl<P> std::fmt::Debug for ComputePipeline<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ComputePipeline").field(&self.shared.name).finish()
    }
}
