//! Cascaded shadows: one layered depth target, which is then sampled through the heap.

use bindless_examples::Result;
use bindless_examples::shaders::gltf::*;
use bindless_heap::SamplerDesc;
use bindless_renderer::ash::vk;
use bindless_renderer::{
    Buffer, Frame, GraphicsDesc, GraphicsPipeline, ImageDesc, PassDesc, Renderer, Texture,
};
use glam::{Mat3, Mat4, Vec3, vec3};

use crate::camera::Camera;

pub(crate) const CASCADES: usize = 3;
const NAMES: [&str; CASCADES] = ["near shadows", "middle shadows", "far shadows"];
const SIDE: u32 = 2048;
const FORMAT: vk::Format = vk::Format::D32_SFLOAT;
/// The way to the first lamp of `lighting.glsl`.
const LAMP: Vec3 = vec3(-0.41, 0.66, 0.63);

pub(crate) struct Shadows {
    map: Texture,
    layers: Vec<Texture>,
    /// For each cascade, the draws that culling leaves.
    pub(crate) commands: Vec<Buffer<Command>>,
    pipeline: GraphicsPipeline<SurfacePush>,
}

impl Shadows {
    pub(crate) fn new(renderer: &Renderer, objects: usize) -> Result<Self> {
        let desc = ImageDesc::new(FORMAT, [SIDE; 2]).array(CASCADES as u32).render_target();
        let map = renderer.create_image("shadow map", &desc)?;
        let desc = GraphicsDesc::new(SURFACE_VERT, CASTER_FRAG)
            .depth(FORMAT, vk::CompareOp::GREATER_OR_EQUAL, true)
            .depth_bias(-2.0, -2.0);
        let commands = NAMES.iter().map(|name| renderer.create_zeroed_buffer(name, objects.max(1)));
        Ok(Self {
            layers: (0..CASCADES as u32)
                .map(|layer| map.part(0, layer))
                .collect::<Result<_, _>>()?,
            commands: commands.collect::<Result<_, _>>()?,
            // SAFETY: as for the pipelines that draw the same objects in colour.
            pipeline: unsafe { renderer.create_graphics_pipeline("shadows", &desc) }?,
            map,
        })
    }

    /// Draws each cascade, and returns `push` with what a shader needs to sample them.
    ///
    /// # Safety
    /// The commands stay within `indices`.
    pub(crate) unsafe fn draw(
        &self,
        renderer: &Renderer,
        frame: &mut Frame<'_>,
        cascades: &[Cascade; CASCADES],
        push: SurfacePush,
        indices: &Buffer<u32>,
    ) -> Result<SurfacePush> {
        for (at, cascade) in cascades.iter().enumerate() {
            let mut pass = frame
                .render(&PassDesc::new().name(NAMES[at]).depth(&self.layers[at], Some(0.0)))?;
            let (push, commands) =
                (SurfacePush { world_to_clip: cascade.world_to_clip, ..push }, &self.commands[at]);
            // SAFETY: passed on to the caller.
            unsafe {
                pass.bind(&self.pipeline)?.draw_indexed_indirect(
                    &push,
                    indices,
                    commands,
                    0..commands.count() as u32,
                )
            }?;
        }
        let test = SamplerDesc::linear().address(vk::SamplerAddressMode::CLAMP_TO_EDGE);
        let shadow_test =
            renderer.heap().shadow_sampler(&test, vk::CompareOp::GREATER_OR_EQUAL)?.shader();
        Ok(SurfacePush {
            cascades: frame.upload(cascades)?,
            shadow_map: self.map.handle()?,
            shadow_test,
            ..push
        })
    }
}

/// Each covers one slice of what the camera sees of a scene within `radius` of the origin.
pub(crate) fn fit(camera: &Camera, radius: f32) -> [Cascade; CASCADES] {
    let far = camera.eye.length() + radius;
    let near = (camera.eye.length() - radius).max(far / 64.0);
    let depth = |slice: usize| near * (far / near).powf(slice as f32 / CASCADES as f32);
    let toward = LAMP.normalize();
    let right = Vec3::Y.cross(toward).normalize();
    let to_lamp = Mat3::from_cols(right, toward.cross(right), toward).transpose();
    std::array::from_fn(|slice| {
        let (start, end) = (depth(slice), depth(slice + 1));
        let reach = camera.slopes.length() * end;
        let (center, half) = match reach.hypot((end - start) / 2.0) {
            half if half < radius => (camera.eye + camera.forward * (start + end) / 2.0, half),
            _ => (Vec3::ZERO, 1.05 * radius),
        };
        // Moving in whole texels keeps the edges from crawling.
        let texel = 2.0 * half / SIDE as f32;
        let center = ((to_lamp * center).truncate() / texel).round() * texel;
        // Depth runs from 1 at the lamp's side of the scene to 0 at the other.
        let world_to_clip = Mat4::from_scale(vec3(1.0 / half, 1.0 / half, 0.5 / radius))
            * Mat4::from_translation((-center).extend(radius))
            * Mat4::from_mat3(to_lamp);
        Cascade { world_to_clip, texel, ..Default::default() }
    })
}
