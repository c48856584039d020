//! Describing pipelines.

use std::marker::PhantomData;

use ash::vk::{self, FormatFeatureFlags as Feature};
use bindless_heap::{AcceptsPush, LoadedShader, PipelineLayout, SharesPush};

use super::{Formats, Stage};
use crate::error::{Result, invalid};
use crate::memory::Core;
use crate::resource::ImageDesc;
use crate::texture_data::block_of;

/// A compute pipeline. `P` is the shader's generated push-constant struct.
#[derive(Clone, Debug)]
#[must_use]
pub struct ComputeDesc<P> {
    pub(super) stage: Stage,
    pub(super) layout: Option<PipelineLayout>,
    push: PhantomData<fn(P)>,
}

impl<P> ComputeDesc<P> {
    /// With the heap as its only set. The shader is a generated constant, or one loaded at run time.
    pub fn new<C: AcceptsPush<P>>(shader: impl Into<LoadedShader<C>>) -> Self {
        let stage = Stage::new(vk::ShaderStageFlags::COMPUTE, shader);
        Self { stage, layout: None, push: PhantomData }
    }

    /// Gives it tables, as sets 1 and up.
    pub fn layout(self, layout: PipelineLayout) -> Self {
        Self { layout: Some(layout), ..self }
    }
}

/// How a fragment is combined with the colour targets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blend {
    /// It replaces them.
    #[default]
    Opaque,
    /// It covers them by its alpha.
    Alpha,
    /// As `Alpha`, for a colour that is multiplied by alpha already.
    Premultiplied,
    /// It is added.
    Additive,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GraphicsState {
    pub(super) blend: Blend,
    pub(super) cull: vk::CullModeFlags,
    pub(super) depth_compare: vk::CompareOp,
    pub(super) depth_write: bool,
}

/// A pipeline that draws triangle lists, whose front faces are counter-clockwise.
///
/// `P` is the shaders' generated push-constant struct; shaders that disagree do not compile.
#[derive(Clone, Debug)]
#[must_use]
pub struct GraphicsDesc<P> {
    pub(super) stages: Vec<Stage>,
    pub(super) layout: Option<PipelineLayout>,
    pub(super) state: GraphicsState,
    colors: Vec<vk::Format>,
    depth: vk::Format,
    push: PhantomData<fn(P)>,
}

impl<P> GraphicsDesc<P> {
    /// No targets, blending or culling yet.
    pub fn new<V: SharesPush<F, P>, F>(
        vertex: impl Into<LoadedShader<V>>,
        fragment: impl Into<LoadedShader<F>>,
    ) -> Self {
        Self::with_stages(vec![
            Stage::new(vk::ShaderStageFlags::VERTEX, vertex),
            Stage::new(vk::ShaderStageFlags::FRAGMENT, fragment),
        ])
    }

    /// For passes that write only depth.
    pub fn vertex_only<V: AcceptsPush<P>>(vertex: impl Into<LoadedShader<V>>) -> Self {
        Self::with_stages(vec![Stage::new(vk::ShaderStageFlags::VERTEX, vertex)])
    }

    fn with_stages(stages: Vec<Stage>) -> Self {
        Self {
            stages,
            layout: None,
            state: GraphicsState::default(),
            colors: Vec::new(),
            depth: vk::Format::UNDEFINED,
            push: PhantomData,
        }
    }

    /// Adds a colour target.
    pub fn color(mut self, format: vk::Format) -> Self {
        self.colors.push(format);
        self
    }

    /// Tests against a depth buffer, and writes it if `write` is set.
    pub fn depth(mut self, format: vk::Format, compare: vk::CompareOp, write: bool) -> Self {
        (self.depth, self.state.depth_compare, self.state.depth_write) = (format, compare, write);
        self
    }

    /// Sets the blending of all colour targets.
    pub fn blend(mut self, blend: Blend) -> Self {
        self.state.blend = blend;
        self
    }

    /// Sets which faces are discarded.
    pub fn cull(mut self, faces: vk::CullModeFlags) -> Self {
        self.state.cull = faces & vk::CullModeFlags::FRONT_AND_BACK;
        self
    }

    /// Gives it tables, as sets 1 and up.
    pub fn layout(mut self, layout: PipelineLayout) -> Self {
        self.layout = Some(layout);
        self
    }

    pub(super) fn check(&self, core: &Core, name: &str) -> Result<Formats> {
        let handles = &core.context.handles;
        // SAFETY: it is called only with core formats.
        let features = |format| unsafe {
            handles.instance.get_physical_device_format_properties(handles.physical, format)
        };
        let needed = match self.state.blend {
            Blend::Opaque => Feature::COLOR_ATTACHMENT,
            _ => Feature::COLOR_ATTACHMENT_BLEND,
        };
        let lacks = |format, needed| {
            Err(invalid(name, format!("{format:?} lacks {needed:?} here. Choose another format")))
        };
        let has = |format, needed| features(format).optimal_tiling_features.contains(needed);
        if let Some(&bad) =
            self.colors.iter().find(|it| block_of(**it).is_none() || !has(**it, needed))
        {
            return lacks(bad, needed);
        }
        let (depth, needed) = (self.depth, Feature::DEPTH_STENCIL_ATTACHMENT);
        let usable = || ImageDesc::new(depth, [1, 1]).is_depth() && has(depth, needed);
        if depth != vk::Format::UNDEFINED && !usable() {
            return lacks(depth, needed);
        }
        let compare = self.state.depth_compare;
        if !(vk::CompareOp::NEVER..=vk::CompareOp::ALWAYS).contains(&compare) {
            return Err(invalid(name, format!("{compare:?} is no comparison. Use a named one")));
        }
        Formats::new(name, &self.colors, depth)
    }
}
