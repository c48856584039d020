//! The model on the GPU, and a frame of it.

use bindless_examples::shaders::gltf::*;
use bindless_examples::{Example, Result, TARGET_FORMAT, Text, View};
use bindless_renderer::ash::vk;
use bindless_renderer::{
    Blend, Buffer, ComputeDesc, ComputePipeline, Frame, GraphicsDesc, GraphicsPipeline, ImageDesc,
    PassDesc, Renderer, Texture,
};
use bytemuck::Pod;
use glam::{UVec2, Vec2, Vec3, Vec4, vec3};

use crate::camera::{Orbit, planes};
use crate::images::Images;
use crate::model::Model;
use crate::shadows::{self, Shadows};

const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
const BACKGROUND: [f32; 4] = [0.024, 0.028, 0.04, 1.0];
/// What one dispatch of the culling shader covers on any device.
const MAX_OBJECTS: u64 = 64 * 65_535;
/// The camera frames at most this many copies across. The rest run out of view.
const FRAMED_COLUMNS: u32 = 8;

pub(crate) struct Settings {
    pub(crate) copies: u32,
    pub(crate) channel: u32,
    pub(crate) cull: bool,
    pub(crate) shadows: bool,
    pub(crate) samples: u32,
    pub(crate) orbit: Orbit,
}

/// Objects that one indirect call draws, in this order.
struct DrawList {
    count: u32,
    objects: Buffer<u32>,
    commands: Buffer<Command>,
    pipeline: GraphicsPipeline<SurfacePush>,
}

pub(crate) struct Viewer {
    name: String,
    settings: Settings,
    /// Half the size of what the camera frames.
    framed: Vec3,
    /// Of a sphere around the origin that holds every copy.
    radius: f32,
    vertices: Buffer<Vertex>,
    indices: Buffer<u32>,
    parts: Buffer<Part>,
    copies: Buffer<Vec4>,
    materials: Buffer<Material>,
    host_materials: Vec<Material>,
    images: Images,
    cull: ComputePipeline<CullPush>,
    opaque: DrawList,
    blended: DrawList,
    /// The blended objects and their centres, to sort by.
    see_through: Vec<(u32, Vec3)>,
    shadows: Option<Shadows>,
    /// The depth buffer, and a multisampled colour target if there is one.
    targets: Option<(Texture, Option<Texture>)>,
    caption: Option<Text>,
}

/// A buffer cannot be empty, but a scene can.
fn upload<T: Pod>(renderer: &Renderer, name: &str, values: &[T]) -> Result<Buffer<T>> {
    Ok(match values {
        [] => renderer.create_zeroed_buffer(name, 1),
        values => renderer.create_buffer(name, values),
    }?)
}

/// Where each copy goes, and half the size of the part of them to frame.
fn arrange(copies: u32, half_size: Vec3) -> (Vec<Vec4>, Vec3) {
    let columns = (copies - 1).isqrt() + 1;
    let grid = UVec2::new(columns, copies.div_ceil(columns));
    let spacing = 2.3 * half_size.x.max(half_size.z).max(0.3);
    let on_floor = |at: Vec2| vec3(at.x, 0.0, at.y) * spacing;
    let middle = |grid: UVec2| (grid - 1).as_vec2() / 2.0;
    let offset =
        |copy| on_floor(UVec2::new(copy % columns, copy / columns).as_vec2() - middle(grid));
    let framed = half_size + on_floor(middle(grid.min(UVec2::splat(FRAMED_COLUMNS))));
    ((0..copies).map(|copy| offset(copy).extend(0.0)).collect(), framed)
}

impl DrawList {
    fn new(
        renderer: &Renderer,
        name: &str,
        objects: &[u32],
        blend: Blend,
        samples: u32,
    ) -> Result<Self> {
        let desc = GraphicsDesc::new(SURFACE_VERT, SURFACE_FRAG)
            .color(TARGET_FORMAT)
            .blend(blend)
            .samples(samples)
            .depth(DEPTH_FORMAT, vk::CompareOp::GREATER_OR_EQUAL, blend == Blend::Opaque);
        Ok(Self {
            count: objects.len() as u32,
            objects: upload(renderer, name, objects)?,
            commands: renderer.create_zeroed_buffer("commands", objects.len().max(1))?,
            // SAFETY: the shaders come from the shader build. The model's indices stay within its
            // vertices, and its parts name materials that exist.
            pipeline: unsafe { renderer.create_graphics_pipeline(name, &desc) }?,
        })
    }
}

impl Viewer {
    pub(crate) fn new(renderer: &Renderer, mut model: Model, settings: Settings) -> Result<Self> {
        let (name, part_count) = (model.name.clone(), model.parts.len());
        let objects = part_count as u64 * u64::from(settings.copies);
        if objects.max(settings.copies.into()) > MAX_OBJECTS {
            let most = MAX_OBJECTS / part_count.max(1) as u64;
            return Err(
                format!("{name} has {part_count} parts. Use at most {most} --copies").into()
            );
        }
        let images = Images::start(renderer, std::mem::take(&mut model.images))?;
        let half_size = model.normalize();
        let (offsets, framed) = arrange(settings.copies, half_size);
        let part = |object: u32| &model.parts[object as usize % part_count];
        let center = |it: u32| part(it).center + offsets[it as usize / part_count].truncate();
        let (blended, opaque): (Vec<_>, Vec<_>) = (0..objects as u32)
            .partition(|it| model.materials[part(*it).material as usize].blended != 0);
        Ok(Self {
            vertices: upload(renderer, &format!("vertices of {name}"), &model.vertices)?,
            indices: upload(renderer, &format!("indices of {name}"), &model.indices)?,
            parts: upload(renderer, &format!("parts of {name}"), &model.parts)?,
            materials: upload(renderer, &format!("materials of {name}"), &model.materials)?,
            copies: upload(renderer, "copies", &offsets)?,
            // SAFETY: the shader comes from the shader build, and stays below `count`.
            cull: unsafe {
                renderer.create_compute_pipeline("cull", &ComputeDesc::new(CULL_COMP))
            }?,
            opaque: DrawList::new(renderer, "opaque", &opaque, Blend::Opaque, settings.samples)?,
            blended: DrawList::new(renderer, "blended", &blended, Blend::Alpha, settings.samples)?,
            shadows: settings.shadows.then(|| Shadows::new(renderer, opaque.len())).transpose()?,
            radius: (offsets[0].length() + half_size.length()).max(0.01),
            see_through: blended.iter().map(|it| (*it, center(*it))).collect(),
            host_materials: model.materials,
            name,
            settings,
            framed,
            images,
            targets: None,
            caption: None,
        })
    }

    /// Reads back the last frame's commands.
    pub(crate) fn culling_report(&self, renderer: &Renderer) -> Result<String> {
        let describe = |list: &DrawList, kind: &str| -> Result<String> {
            let commands = renderer.read_buffer(&list.commands)?;
            let drawn = || commands.iter().filter(|it| it.instance_count > 0);
            let triangles: u64 = drawn().map(|it| u64::from(it.index_count / 3)).sum();
            let (in_view, all) = (drawn().count(), list.count);
            Ok(format!("Drew {in_view} of {all} {kind} objects, {triangles} triangles"))
        };
        let (opaque, blended) =
            (describe(&self.opaque, "opaque")?, describe(&self.blended, "blended")?);
        Ok(format!("{opaque}, in one call\n{blended}"))
    }

    fn fit_targets(&mut self, renderer: &Renderer, view: &View<'_>) -> Result {
        if self.targets.as_ref().is_none_or(|it| it.0.extent() != view.target.extent()) {
            let (size, samples) = (view.size().as_uvec2().into(), self.settings.samples);
            let create = |name, format| {
                renderer.create_image(
                    name,
                    &ImageDesc::new(format, size).render_target().samples(samples),
                )
            };
            let color = (samples > 1).then(|| create("samples", TARGET_FORMAT)).transpose()?;
            self.targets = Some((create("depth", DEPTH_FORMAT)?, color));
        }
        Ok(())
    }

    /// Gives the materials the textures that have been decoded. A window draws without the rest.
    fn take_up_images(
        &mut self,
        renderer: &Renderer,
        frame: &mut Frame<'_>,
        view: &View<'_>,
    ) -> Result {
        let arrived = self.images.receive(renderer, &mut self.host_materials, view.headless);
        if arrived.map_err(|error| format!("{}: {error}", self.name))? {
            frame.write_buffer(&self.materials, 0, &self.host_materials)?;
            self.caption = None;
        }
        if !view.headless && self.caption.is_none() {
            let textures = match self.images.progress() {
                (done, all) if done == all => format!("{all} textures"),
                (done, all) => {
                    format!("loading textures [{:<20}] {done}/{all}", "#".repeat(20 * done / all))
                }
            };
            let text = format!("{} opaque objects in one draw, {textures}", self.opaque.count);
            self.caption = Some(Text::new(renderer, &text)?);
        }
        Ok(())
    }
}

impl Example for Viewer {
    fn draw(&mut self, renderer: &Renderer, frame: &mut Frame<'_>, view: &View<'_>) -> Result {
        self.take_up_images(renderer, frame, view)?;
        self.fit_targets(renderer, view)?;
        let camera = self.settings.orbit.camera(view, self.framed);

        // Blending needs the farthest object first.
        let distance = |center: Vec3| center.distance_squared(camera.eye);
        self.see_through
            .sort_by(|a, b| distance(b.1).total_cmp(&distance(a.1)).then(a.0.cmp(&b.0)));
        let order: Vec<u32> = self.see_through.iter().map(|it| it.0).collect();
        frame.write_buffer(&self.blended.objects, 0, &order)?;

        // 1. The GPU decides what is in view, and writes the commands.
        let lists = || [&self.opaque, &self.blended].into_iter().filter(|list| list.count > 0);
        let (parts, copies) = (self.parts.handle(), self.copies.handle());
        let scene = Scene { parts, copies, part_count: self.parts.count() as u32 };
        let cascades = shadows::fit(&camera, self.radius);
        let seen = lists().map(|list| (list, &list.commands, camera.world_to_clip));
        let casting = self.shadows.iter().flat_map(|it| it.commands.iter().zip(&cascades));
        let casting = casting.map(|(commands, it)| (&self.opaque, commands, it.world_to_clip));
        let mut culling = frame.compute_named("cull", &self.cull)?;
        for (list, commands, world_to_clip) in seen.chain(casting) {
            let planes = if self.settings.cull { planes(world_to_clip) } else { [Vec4::W; 5] };
            let (objects, commands, count) = (list.objects.handle(), commands.handle(), list.count);
            let push = CullPush { planes, scene, objects, commands, count, ..Default::default() };
            culling.dispatch(&push, [count.div_ceil(64), 1, 1])?;
        }

        // 2. One call draws each cascade of the shadows.
        let mut push = SurfacePush {
            world_to_clip: camera.world_to_clip,
            eye: camera.eye,
            channel: self.settings.channel,
            scene,
            vertices: self.vertices.handle(),
            materials: self.materials.handle(),
            ..Default::default()
        };
        if let Some(shadows) = &self.shadows {
            // SAFETY: each command has the index range of one of the model's parts.
            push = unsafe { shadows.draw(renderer, frame, &cascades, push, &self.indices) }?;
        }

        // 3. One call draws all that is opaque or masked, and a second what is blended.
        let Some((depth, samples)) = &self.targets else { return Ok(()) };
        let targets = match samples {
            Some(samples) => {
                PassDesc::new().color(samples, Some(BACKGROUND)).resolve(view.target).discard()
            }
            None => PassDesc::new().color(view.target, Some(BACKGROUND)),
        };
        let mut pass = frame.render(&targets.name("scene").depth(depth, Some(0.0)).discard())?;
        for list in lists() {
            let mut draws = pass.bind(&list.pipeline)?;
            // SAFETY: each command has the index range of one of the model's parts.
            unsafe {
                draws.draw_indexed_indirect(&push, &self.indices, &list.commands, 0..list.count)
            }?;
        }
        self.caption.iter().try_for_each(|it| it.draw(&mut pass, Vec2::splat(16.0), 1.0))
    }
}
