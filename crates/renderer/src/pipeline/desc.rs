//! Describing pipelines.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use ash::vk::{self, ShaderStageFlags};
use bindless_heap::{AcceptsPush, LoadedShader, PipelineLayout, SharesPush};
use bytemuck::Pod;

use super::Stage;

/// What every kind of pipeline has.
#[derive(Clone, Debug)]
pub(super) struct Program {
    pub(super) stages: Vec<Stage>,
    pub(super) layout: Option<PipelineLayout>,
    /// Each specialisation constant's bytes, by its id.
    pub(super) constants: BTreeMap<u32, Vec<u8>>,
}

impl Program {
    fn of(stages: Vec<Stage>) -> Self {
        Self { stages, layout: None, constants: BTreeMap::new() }
    }
}

/// A compute pipeline. `P` is the shader's generated push-constant struct.
#[derive(Clone, Debug)]
#[must_use]
pub struct ComputeDesc<P> {
    pub(super) program: Program,
    push: PhantomData<fn(P)>,
}

impl<P> ComputeDesc<P> {
    /// With the heap as its only set. The shader is a generated constant, or one loaded at run time.
    pub fn new<C: AcceptsPush<P>>(shader: impl Into<LoadedShader<C>>) -> Self {
        let stage = Stage::new(ShaderStageFlags::COMPUTE, shader);
        Self { program: Program::of(vec![stage]), push: PhantomData }
    }

    /// Gives it tables, as sets 1 and up.
    pub fn layout(mut self, layout: PipelineLayout) -> Self {
        self.program.layout = Some(layout);
        self
    }

    /// Sets a specialisation constant. The value has the constant's type; a `bool` is a `u32`.
    pub fn constant(mut self, id: u32, value: impl Pod) -> Self {
        self.program.constants.insert(id, bytemuck::bytes_of(&value).into());
        self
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

#[derive(Clone, Debug)]
pub(super) struct GraphicsState {
    /// Each with its own blending, if it has that.
    pub(super) colors: Vec<(vk::Format, Option<Blend>)>,
    pub(super) blend: Blend,
    pub(super) depth: vk::Format,
    pub(super) depth_compare: vk::CompareOp,
    pub(super) depth_write: bool,
    /// The constant and the slope.
    pub(super) depth_bias: Option<[f32; 2]>,
    /// Front, then back.
    pub(super) stencil: Option<[vk::StencilOpState; 2]>,
    pub(super) cull: vk::CullModeFlags,
    pub(super) topology: vk::PrimitiveTopology,
    pub(super) samples: u32,
}

impl GraphicsState {
    pub(super) fn blends(&self) -> impl Iterator<Item = Blend> {
        self.colors.iter().map(|it| it.1.unwrap_or(self.blend))
    }
}

/// A pipeline that draws. Front faces are counter-clockwise.
///
/// `P` is the shaders' generated push-constant struct, or `()` if they have none. Shaders that
/// disagree do not compile.
#[derive(Clone, Debug)]
#[must_use]
pub struct GraphicsDesc<P> {
    pub(super) program: Program,
    pub(super) state: GraphicsState,
    push: PhantomData<fn(P)>,
}

impl<P> GraphicsDesc<P> {
    /// Triangle lists, with no targets, blending or culling yet.
    pub fn new<V: SharesPush<F, P>, F>(
        vertex: impl Into<LoadedShader<V>>,
        fragment: impl Into<LoadedShader<F>>,
    ) -> Self {
        Self::of(vec![
            Stage::new(ShaderStageFlags::VERTEX, vertex),
            Stage::new(ShaderStageFlags::FRAGMENT, fragment),
        ])
    }

    /// For passes that write only depth.
    pub fn vertex_only<V: AcceptsPush<P>>(vertex: impl Into<LoadedShader<V>>) -> Self {
        Self::of(vec![Stage::new(ShaderStageFlags::VERTEX, vertex)])
    }

    /// For [`Renderer::create_mesh_pipeline`](crate::Renderer::create_mesh_pipeline).
    pub fn mesh<M: SharesPush<F, P>, F>(
        mesh: impl Into<LoadedShader<M>>,
        fragment: impl Into<LoadedShader<F>>,
    ) -> Self {
        Self::of(vec![
            Stage::new(ShaderStageFlags::MESH_EXT, mesh),
            Stage::new(ShaderStageFlags::FRAGMENT, fragment),
        ])
    }

    /// Puts a task shader before the mesh shader.
    pub fn task<T: AcceptsPush<P>>(mut self, task: impl Into<LoadedShader<T>>) -> Self {
        self.program.stages.retain(|it| it.flags != ShaderStageFlags::TASK_EXT);
        self.program.stages.insert(0, Stage::new(ShaderStageFlags::TASK_EXT, task));
        self
    }

    fn of(stages: Vec<Stage>) -> Self {
        let state = GraphicsState {
            colors: Vec::new(),
            blend: Blend::Opaque,
            depth: vk::Format::UNDEFINED,
            depth_compare: vk::CompareOp::NEVER,
            depth_write: false,
            depth_bias: None,
            stencil: None,
            cull: vk::CullModeFlags::NONE,
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            samples: 1,
        };
        Self { program: Program::of(stages), state, push: PhantomData }
    }

    /// Adds a colour target.
    pub fn color(mut self, format: vk::Format) -> Self {
        self.state.colors.push((format, None));
        self
    }

    /// Adds a colour target that has its own blending.
    pub fn blended_color(mut self, format: vk::Format, blend: Blend) -> Self {
        self.state.colors.push((format, Some(blend)));
        self
    }

    /// Sets the blending of all other colour targets.
    pub fn blend(mut self, blend: Blend) -> Self {
        self.state.blend = blend;
        self
    }

    /// Tests against a depth buffer, and writes it if `write` is set.
    pub fn depth(mut self, format: vk::Format, compare: vk::CompareOp, write: bool) -> Self {
        let state = &mut self.state;
        (state.depth, state.depth_compare, state.depth_write) = (format, compare, write);
        self
    }

    /// Adds to a triangle's depth this many of the format's least steps, and this much of its slope.
    pub fn depth_bias(mut self, constant: f32, slope: f32) -> Self {
        self.state.depth_bias = Some([constant, slope]);
        self
    }

    /// Tests and writes the stencil of the depth buffer, whose format must have one.
    pub fn stencil(mut self, front: vk::StencilOpState, back: vk::StencilOpState) -> Self {
        self.state.stencil = Some([front, back]);
        self
    }

    /// Sets which faces are discarded.
    pub fn cull(mut self, faces: vk::CullModeFlags) -> Self {
        self.state.cull = faces & vk::CullModeFlags::FRONT_AND_BACK;
        self
    }

    /// Draws lists or strips of points, lines or triangles. For points, write `gl_PointSize`.
    pub fn topology(mut self, topology: vk::PrimitiveTopology) -> Self {
        self.state.topology = topology;
        self
    }

    /// Sets how many samples the targets have.
    pub fn samples(mut self, samples: u32) -> Self {
        self.state.samples = samples;
        self
    }

    /// Gives it tables, as sets 1 and up.
    pub fn layout(mut self, layout: PipelineLayout) -> Self {
        self.program.layout = Some(layout);
        self
    }

    /// Sets a specialisation constant, in every stage. The value has the constant's type; a `bool`
    /// is a `u32`.
    pub fn constant(mut self, id: u32, value: impl Pod) -> Self {
        self.program.constants.insert(id, bytemuck::bytes_of(&value).into());
        self
    }
}
