//! A model in host memory, in the structs that the shaders declare.

use std::path::PathBuf;

use bindless_examples::shaders::gltf::{Map, Material, Part, Vertex};
use bindless_heap::SamplerDesc;
use bindless_renderer::{ColorSpace, TextureData};
use glam::{Mat3, Mat4, UVec2, Vec2, Vec3, Vec4};

/// Places in [`Material::maps`].
pub(crate) const BASE_COLOR: usize = 0;
pub(crate) const NORMAL: usize = 1;
pub(crate) const METAL_ROUGHNESS: usize = 2;
pub(crate) const EMISSIVE: usize = 3;
pub(crate) const OCCLUSION: usize = 4;

#[derive(Default)]
pub(crate) struct Model {
    pub(crate) name: String,
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) indices: Vec<u32>,
    pub(crate) parts: Vec<Part>,
    /// Their handles are filled in as the images arrive.
    pub(crate) materials: Vec<Material>,
    pub(crate) images: Vec<Image>,
}

/// An image that is yet to be decoded, and the maps that wait for it.
pub(crate) struct Image {
    pub(crate) name: String,
    pub(crate) content: Content,
    pub(crate) color_space: ColorSpace,
    pub(crate) uses: Vec<ImageUse>,
}

pub(crate) enum Content {
    File(PathBuf),
    Encoded(Vec<u8>),
    Generated(TextureData),
}

#[derive(Clone, Copy)]
pub(crate) struct ImageUse {
    pub(crate) material: usize,
    pub(crate) map: usize,
    pub(crate) sampler: SamplerDesc,
}

/// Triangles of the model, which any number of parts may show.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    first_vertex: usize,
    first_index: usize,
    index_count: usize,
    bounds: Bounds,
}

#[derive(Clone, Copy)]
struct Bounds {
    center: Vec3,
    half_size: Vec3,
}

impl Bounds {
    fn around(points: impl Iterator<Item = Vec3>) -> Self {
        let (min, max) = points.fold((Vec3::MAX, Vec3::MIN), |(a, b), it| (a.min(it), b.max(it)));
        // Halved first, so that nothing overflows.
        let (min, max) = (min / 2.0, max / 2.0);
        Self { center: min + max, half_size: (max - min).max(Vec3::ZERO) }
    }
}

impl Model {
    /// Adds triangles whose indices count from `first_vertex`, and stay within the vertices.
    pub(crate) fn add_shape(&mut self, first_vertex: usize, indices: &[u32]) -> Shape {
        let position = |index: &u32| self.vertices[first_vertex + *index as usize].position;
        let (bounds, first_index) =
            (Bounds::around(indices.iter().map(position)), self.indices.len());
        self.indices.extend(indices);
        Shape { first_vertex, first_index, index_count: indices.len(), bounds }
    }

    pub(crate) fn add_part(&mut self, shape: Shape, material: usize, transform: Mat4) {
        let linear = Mat3::from_mat4(transform);
        let [x, y, z] = [0, 1, 2].map(|column| linear.col(column).normalize_or_zero());
        self.parts.push(Part {
            transform,
            center: linear * shape.bounds.center + transform.w_axis.truncate(),
            half_size: linear.abs() * shape.bounds.half_size,
            handedness: if x.cross(y).dot(z) < 0.0 { -1.0 } else { 1.0 },
            material: material as u32,
            first_index: shape.first_index as u32,
            index_count: shape.index_count as u32,
            first_vertex: shape.first_vertex as i32,
            ..Default::default()
        });
    }

    /// Centres the model and scales its longest side to 2, so that the camera need not care about
    /// units. Returns half its size.
    pub(crate) fn normalize(&mut self) -> Vec3 {
        let corners = |it: &Part| [it.center - it.half_size, it.center + it.half_size];
        let Bounds { center, half_size } = Bounds::around(self.parts.iter().flat_map(corners));
        let scale = half_size.max_element().recip();
        if !scale.is_finite() {
            return Vec3::ONE;
        }
        for part in &mut self.parts {
            let centered = Mat4::from_translation(-center) * part.transform;
            part.transform = Mat4::from_scale(Vec3::splat(scale)) * centered;
            part.center = (part.center - center) * scale;
            part.half_size *= scale;
        }
        half_size * scale
    }
}

/// glTF's default material: white, rough metal.
pub(crate) fn default_material() -> Material {
    Material {
        base_color: Vec4::ONE,
        metal: 1.0,
        roughness: 1.0,
        normal_scale: 1.0,
        occlusion_strength: 1.0,
        maps: [Map { to_u: Vec3::X, to_v: Vec3::Y, ..Default::default() }; 5],
        ..Default::default()
    }
}

/// Packs a vertex. A zero normal or tangent stands for a missing one.
pub(crate) fn vertex(
    position: Vec3,
    normal: Vec3,
    tangent: Vec4,
    uvs: [Vec2; 2],
    color: Vec4,
) -> Vertex {
    let direction = |xyz: Vec3, w: f32| {
        let [x, y, z, w] = (xyz.normalize_or_zero().extend(w) * 32767.0)
            .to_array()
            .map(|it| u32::from(it.round() as i16 as u16));
        UVec2::new(x | y << 16, z | w << 16)
    };
    let handedness = if tangent.truncate() == Vec3::ZERO { 0.0 } else { tangent.w.signum() };
    Vertex {
        position,
        color: u32::from_le_bytes(color.to_array().map(|it| (it.sqrt() * 255.0).round() as u8)),
        normal: direction(normal, 0.0),
        tangent: direction(tangent.truncate(), handedness),
        uvs: Vec4::from((uvs[0], uvs[1])),
    }
}
