//! Drawing egui's meshes.

use std::collections::hash_map::{Entry, HashMap};

use bindless_heap::slot::{self, SlotType};
use bindless_heap::{SamplerDesc, ShaderHandle};
use bindless_renderer::ash::vk::{self, Format};
use bindless_renderer::{
    Blend, Error, Frame, GraphicsDesc, GraphicsPipeline, PassDesc, Renderer, Result, Texture,
    TextureData,
};
use egui::epaint::{ImageDelta, Primitive};
use egui::{ImageData, TextureFilter, TextureId, TextureOptions, TextureWrapMode};
use glam::{UVec2, Vec2};

// Their names are such that hot reload takes no program's shaders for them.
use crate::shaders::{BINDLESS_EGUI_FRAG, BINDLESS_EGUI_VERT, UiPush, UiVertex};

/// The slot types that can be shown, in the order of the fragment shader.
const VIEWS: &str = "Texture2D Texture2DArray Texture3D TextureCube TextureCubeArray Texture1D \
    Texture1DArray Texture2DMS DepthTexture2DMS DepthTexture2D DepthTexture2DArray DepthTextureCube \
    DepthTextureCubeArray UTexture2D ITexture2D UTexture2DArray ITexture2DArray UTexture3D ITexture3D \
    UTextureCube ITextureCube UTextureCubeArray ITextureCubeArray";

/// A user's id is the handle, then the view's number, then this.
const IS_LINEAR: u64 = 1 << 40;

/// The id under which an image widget shows a texture, or `None` if `T` is no sampled image.
///
/// It shows the first layer, a cube's panorama, depth as grey, and integers out of 255. Integers
/// are never filtered.
pub fn texture_id<T: SlotType>(
    handle: ShaderHandle<T>,
    filter: TextureFilter,
) -> Option<TextureId> {
    id_of(std::any::type_name::<T>().rsplit("::").next()?, handle.bits(), filter)
}

pub(crate) fn id_of(slot_type: &str, bits: u32, filter: TextureFilter) -> Option<TextureId> {
    let view = VIEWS.split(' ').position(|it| it == slot_type)? as u64;
    let linear = if filter == TextureFilter::Linear && !slot_type.starts_with(['U', 'I']) {
        IS_LINEAR
    } else {
        0
    };
    Some(TextureId::User(u64::from(bits) | view << 32 | linear))
}

/// Draws egui's output. It serves one renderer and one context.
#[derive(Debug)]
pub struct Painter {
    /// The address of its renderer's heap, which its pipelines and textures keep alive.
    heap: Option<usize>,
    pipelines: HashMap<Format, GraphicsPipeline<UiPush>>,
    textures: HashMap<TextureId, (Texture, TextureOptions)>,
    // Kept between frames, for their memory.
    vertices: Vec<UiVertex>,
    indices: Vec<u32>,
}

impl Painter {
    /// # Safety
    /// Each `TextureId::User` that it paints is from [`texture_id`], of a texture that is live in
    /// that frame, shares no texels with the target, and is `Linear` only if the device can filter
    /// its format. Each mesh's indices stay within its vertices.
    pub unsafe fn new() -> Self {
        let (pipelines, textures, vertices, indices) = Default::default();
        Self { heap: None, pipelines, textures, vertices, indices }
    }

    /// Draws over `target`, which has one sample, in a pass called "egui". Paint callbacks are
    /// passed over. Returns what is left for the platform to do.
    pub fn paint(
        &mut self,
        renderer: &Renderer,
        frame: &mut Frame<'_>,
        target: &Texture,
        context: &egui::Context,
        mut output: egui::FullOutput,
    ) -> Result<egui::PlatformOutput> {
        let changes = &mut output.textures_delta;
        let (set, freed) = (std::mem::take(&mut changes.set), std::mem::take(&mut changes.free));
        let heap = std::ptr::from_ref(renderer.heap()).addr();
        if *self.heap.get_or_insert(heap) != heap {
            return Err(Error::WrongRenderer { name: "egui painter".into() });
        }
        for (id, deltas) in set {
            deltas.iter().try_for_each(|delta| self.update(renderer, frame, id, delta))?;
        }
        let primitives = context.tessellate(output.shapes, output.pixels_per_point);
        self.draw(renderer, frame, target, &primitives, output.pixels_per_point)?;
        self.textures.retain(|id, _| !freed.contains(id));
        Ok(output.platform_output)
    }

    fn update(
        &mut self,
        renderer: &Renderer,
        frame: &mut Frame<'_>,
        id: TextureId,
        delta: &ImageDelta,
    ) -> Result<()> {
        let ImageData::Color(image) = &delta.image;
        let texels: Vec<u8> = image.pixels().iter().flat_map(|it| it.to_array()).collect();
        let [width, height] = delta.image.resolution().map(|side| side as u32);
        if let (Some([x, y]), Some((texture, _))) = (delta.pos, self.textures.get(&id)) {
            return frame.write_texture(
                texture,
                [0, 0],
                [x as u32, y as u32, 0],
                [width, height, 1],
                &texels,
            );
        }
        let data = TextureData::new_2d(Format::R8G8B8A8_UNORM, width, height, texels)?;
        self.textures.insert(id, (renderer.create_texture("egui", &data)?, delta.options));
        Ok(())
    }

    fn draw(
        &mut self,
        renderer: &Renderer,
        frame: &mut Frame<'_>,
        target: &Texture,
        primitives: &[egui::ClippedPrimitive],
        scale: f32,
    ) -> Result<()> {
        let meshes = primitives.iter().filter_map(|it| match &it.primitive {
            Primitive::Mesh(mesh) => Some((it.clip_rect, mesh)),
            _ => None,
        });
        self.vertices.clear();
        self.indices.clear();
        for (_, mesh) in meshes.clone() {
            let first = self.vertices.len() as u32;
            self.indices.extend(mesh.indices.iter().map(|index| first + index));
            self.vertices.extend(mesh.vertices.iter().map(|it| UiVertex {
                x: it.pos.x,
                y: it.pos.y,
                u: it.uv.x,
                v: it.uv.y,
                color: u32::from_le_bytes(it.color.to_array()),
            }));
        }
        let format = target.format();
        if let Entry::Vacant(place) = self.pipelines.entry(format) {
            let desc = GraphicsDesc::new(BINDLESS_EGUI_VERT, BINDLESS_EGUI_FRAG)
                .blended_color(format, Blend::Premultiplied);
            // SAFETY: the shaders are ours, and the painter's creator vouched for what they reach.
            place.insert(unsafe { renderer.create_graphics_pipeline("egui", &desc) }?);
        }
        let shared = UiPush {
            to_clip: 2.0 * scale / UVec2::from_slice(&target.extent()).as_vec2(),
            vertices: frame.upload(&self.vertices)?,
            target_is_srgb: holds_linear_light(format).into(),
            ..Default::default()
        };
        let (indices, mut end) = (frame.upload_indices(&self.indices)?, 0);
        let mut pass = frame.render(&PassDesc::new().name("egui").color(target, None))?;
        let mut draws = pass.bind(&self.pipelines[&format])?;
        for (clip, mesh) in meshes {
            let start = end;
            end += mesh.indices.len() as u32;
            let Some(push) = self.with_texture(renderer, shared, mesh.texture_id)? else {
                continue;
            };
            let [low, high] = [clip.min, clip.max]
                .map(|at| (Vec2::new(at.x, at.y) * scale).round().max(Vec2::ZERO));
            draws.scissor(low.as_ivec2(), (high - low).as_uvec2());
            draws.draw_uploaded(&push, &indices, start..end, 0, 0..1)?;
        }
        Ok(())
    }

    fn with_texture(
        &self,
        renderer: &Renderer,
        push: UiPush,
        id: TextureId,
    ) -> Result<Option<UiPush>> {
        let (push, options) = match (id, self.textures.get(&id)) {
            (_, Some((texture, options))) => (
                UiPush { image: texture.handle::<slot::Texture2D>()?.bits(), is_eguis: 1, ..push },
                *options,
            ),
            (TextureId::User(id), None) => {
                let options = if id & IS_LINEAR == 0 {
                    TextureOptions::NEAREST
                } else {
                    TextureOptions::LINEAR
                };
                (UiPush { image: id as u32, view: u32::from((id >> 32) as u8), ..push }, options)
            }
            (TextureId::Managed(_), None) => return Ok(None),
        };
        let sampler = match options.magnification {
            TextureFilter::Linear => SamplerDesc::linear(),
            TextureFilter::Nearest => SamplerDesc::nearest(),
        };
        let sampler = sampler.address(match options.wrap_mode {
            TextureWrapMode::ClampToEdge => vk::SamplerAddressMode::CLAMP_TO_EDGE,
            TextureWrapMode::Repeat => vk::SamplerAddressMode::REPEAT,
            TextureWrapMode::MirroredRepeat => vk::SamplerAddressMode::MIRRORED_REPEAT,
        });
        Ok(Some(UiPush { filtering: renderer.heap().sampler(&sampler)?.shader(), ..push }))
    }
}

/// An 8-bit `UNORM` target is taken to hold encoded colours, as egui's own are.
fn holds_linear_light(format: Format) -> bool {
    !matches!(
        format,
        Format::R8G8B8A8_UNORM | Format::B8G8R8A8_UNORM | Format::A8B8G8R8_UNORM_PACK32
    )
}
