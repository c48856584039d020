//! Creating pipelines.

use std::sync::Arc;

use bytemuck::Pod;

use super::Renderer;
use crate::error::Result;
use crate::pipeline::{ComputeDesc, ComputePipeline, GraphicsDesc, GraphicsPipeline, Shared};

impl Renderer {
    /// Builds a graphics pipeline. Fault reports call it `name`.
    ///
    /// # Safety
    /// The shaders are valid SPIR-V for their stages and this device, as are their reloaded
    /// versions. In every draw they reach only valid resources, and the tables that they use are
    /// bound. Checked mode reports a bad handle instead. A layout is from this renderer's heap.
    pub unsafe fn create_graphics_pipeline<P: Pod>(
        &self,
        name: &str,
        desc: &GraphicsDesc<P>,
    ) -> Result<GraphicsPipeline<P>> {
        // SAFETY: passed on to the caller.
        unsafe { GraphicsPipeline::new(&self.gpu, name, desc) }.inspect(|it| self.watch(&it.shared))
    }

    /// Builds a compute pipeline. Fault reports call it `name`.
    ///
    /// # Safety
    /// As for [`create_graphics_pipeline`](Self::create_graphics_pipeline).
    pub unsafe fn create_compute_pipeline<P: Pod>(
        &self,
        name: &str,
        desc: &ComputeDesc<P>,
    ) -> Result<ComputePipeline<P>> {
        // SAFETY: passed on to the caller.
        unsafe { ComputePipeline::new(&self.gpu, name, desc) }.inspect(|it| self.watch(&it.shared))
    }

    fn watch(&self, pipeline: &Arc<Shared>) {
        self.reloader.iter().for_each(|reloader| reloader.watch(pipeline));
    }
}
