//! Meshes, as triangle lists in the pose that the file leaves them in.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use bindless_examples::Result;
use bindless_examples::shaders::gltf::Vertex;
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;

use super::material::Materials;
use super::nodes::Placement;
use super::{Document, item, valid, within};
use crate::model::{self, Model, Shape};

/// A small file can name the same data many times over. These keep that within memory.
const MAX_VERTICES: usize = 1 << 24;
const MAX_INDICES: usize = 1 << 27;
const MAX_PARTS: usize = 1 << 20;

/// A shape and its material.
#[derive(Clone, Copy)]
struct Piece {
    shape: Shape,
    material: usize,
    /// Its joints have put it in place, and its node has no say.
    is_skinned: bool,
}

/// The accessors and the UV sets that vertices were made from.
type VertexSource = (Vec<(Checked<Semantic>, usize)>, [Option<u32>; 2]);

/// Builds the model. Nodes share a mesh's geometry, and primitives share vertices.
pub(super) struct Meshes<'a> {
    document: &'a Document,
    model: Model,
    materials: Materials,
    /// By mesh and pose.
    pieces: HashMap<(usize, Option<usize>), Vec<Piece>>,
    vertices: BTreeMap<VertexSource, Range<usize>>,
    skipped: usize,
}

impl<'a> Meshes<'a> {
    pub(super) fn new(document: &'a Document) -> Self {
        let (model, materials, pieces, vertices) = Default::default();
        Self { document, model, materials, pieces, vertices, skipped: 0 }
    }

    pub(super) fn finish(self) -> Model {
        if self.skipped > 0 {
            log::warn!(
                "skipped {} primitives of points or lines: only triangles are drawn",
                self.skipped
            );
        }
        self.model
    }

    pub(super) fn place(&mut self, placement: &Placement<'_>) -> Result {
        let key = (placement.mesh, placement.pose);
        if !self.pieces.contains_key(&key) {
            let mesh = item(&self.document.root.meshes, placement.mesh, "mesh")?;
            let weights = placement.weights.or(mesh.weights.as_deref()).unwrap_or_default();
            let mut pieces = Vec::new();
            for (at, primitive) in mesh.primitives.iter().enumerate() {
                let piece = self.piece(primitive, weights, &placement.joints);
                pieces.extend(piece.map_err(within(format!("primitive {at}")))?);
            }
            self.pieces.insert(key, pieces);
        }
        for transform in &placement.transforms {
            for &Piece { shape, material, is_skinned } in &self.pieces[&key] {
                self.model.add_part(
                    shape,
                    material,
                    if is_skinned { Mat4::IDENTITY } else { *transform },
                );
            }
            check_limit(self.model.parts.len(), MAX_PARTS, "parts")?;
        }
        Ok(())
    }

    fn piece(
        &mut self,
        primitive: &Primitive,
        weights: &[f32],
        joints: &[Mat4],
    ) -> Result<Option<Piece>> {
        let (document, mode) = (self.document, valid(&primitive.mode, "mode")?);
        if !matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
            self.skipped += 1;
            return Ok(None);
        }
        let Some(positions) = accessor(primitive, Semantic::Positions) else {
            log::warn!("skipped a primitive without positions");
            return Ok(None);
        };
        let material = primitive.material.map(|it| it.value());
        let material = self.materials.get(document, &mut self.model, material)?;

        let is_skinned = !joints.is_empty() && accessor(primitive, Semantic::Joints(0)).is_some();
        let is_shareable = !is_skinned && primitive.targets.is_none();
        let accessors = primitive.attributes.iter().map(|(name, it)| (name.clone(), it.value()));
        let source = (accessors.collect(), material.uv_sets);
        let vertices = match self.vertices.get(&source).filter(|_| is_shareable) {
            Some(known) => known.clone(),
            None => {
                let mut attributes = Attributes::new(document, primitive, positions)?;
                attributes.morph(weights)?;
                if is_skinned {
                    attributes.skin(joints)?;
                }
                let first = self.model.vertices.len();
                check_limit(first + attributes.positions.len(), MAX_VERTICES, "vertices")?;
                attributes.pack(material.uv_sets, &mut self.model.vertices)?;
                if is_shareable {
                    self.vertices.insert(source, first..self.model.vertices.len());
                }
                first..self.model.vertices.len()
            }
        };

        let count = vertices.len() as u32;
        let indices = primitive.indices.map(|it| document.indices(it.value()));
        let indices = indices.transpose()?.unwrap_or_else(|| (0..count).collect());
        if let Some(index) = indices.iter().find(|it| **it >= count) {
            return Err(format!("index {index} is out of range: it has {count} vertices").into());
        }
        let triangles = triangle_list(mode, indices);
        check_limit(self.model.indices.len() + triangles.len(), MAX_INDICES, "indices")?;
        let shape =
            (!triangles.is_empty()).then(|| self.model.add_shape(vertices.start, &triangles));
        Ok(shape.map(|shape| Piece { shape, material: material.index, is_skinned }))
    }
}

fn check_limit(count: usize, most: usize, what: &str) -> Result {
    if count > most {
        return Err(format!("the scene has more than {most} {what}. Split it").into());
    }
    Ok(())
}

fn accessor(primitive: &Primitive, name: Semantic) -> Option<usize> {
    primitive.attributes.get(&Checked::Valid(name)).map(|it| it.value())
}

fn triangle_list(mode: Mode, mut indices: Vec<u32>) -> Vec<u32> {
    let triples = indices.windows(3);
    match mode {
        // Every second triangle of a strip runs the other way round.
        Mode::TriangleStrip => triples
            .enumerate()
            .flat_map(|(at, it)| [it[0], it[1 + at % 2], it[2 - at % 2]])
            .collect(),
        Mode::TriangleFan => triples.flat_map(|it| [it[1], it[2], indices[0]]).collect(),
        _ => {
            indices.truncate(indices.len() / 3 * 3);
            indices
        }
    }
}

/// A primitive's vertices, while they are posed.
struct Attributes<'a> {
    document: &'a Document,
    primitive: &'a Primitive,
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    tangents: Vec<Vec4>,
}

impl<'a> Attributes<'a> {
    fn new(document: &'a Document, primitive: &'a Primitive, positions: usize) -> Result<Self> {
        let positions = document.floats(positions, 3)?.into_iter().map(Vec3::from).collect();
        let mut this =
            Self { document, primitive, positions, normals: Vec::new(), tangents: Vec::new() };
        this.normals = this.read(accessor(primitive, Semantic::Normals), 3, Vec3::ZERO)?;
        // Tangents mean nothing without the normals that they were made for.
        let tangents =
            accessor(primitive, Semantic::Normals).and(accessor(primitive, Semantic::Tangents));
        this.tangents = this.read(tangents, 3, Vec4::ZERO)?;
        Ok(this)
    }

    /// One value for each vertex.
    fn read<const N: usize, T: From<[f32; N]> + Clone>(
        &self,
        accessor: Option<usize>,
        fewest: usize,
        missing: T,
    ) -> Result<Vec<T>> {
        let count = self.positions.len();
        let Some(accessor) = accessor else { return Ok(vec![missing; count]) };
        let values = self.document.floats(accessor, fewest)?;
        if values.len() < count {
            let has = values.len();
            return Err(format!(
                "accessor {accessor} is too short: {has} elements for {count} vertices"
            )
            .into());
        }
        Ok(values.into_iter().take(count).map(T::from).collect())
    }

    fn morph(&mut self, weights: &[f32]) -> Result {
        let targets = self.primitive.targets.iter().flatten().zip(weights);
        for (target, &weight) in targets.filter(|(_, weight)| **weight != 0.0) {
            let moves = self.read(target.positions.map(|it| it.value()), 3, Vec3::ZERO)?;
            let turns = self.read(target.normals.map(|it| it.value()), 3, Vec3::ZERO)?;
            self.positions.iter_mut().zip(moves).for_each(|(it, by)| *it += by * weight);
            self.normals.iter_mut().zip(turns).for_each(|(it, by)| *it += by * weight);
        }
        Ok(())
    }

    fn skin(&mut self, matrices: &[Mat4]) -> Result {
        let mut blends = vec![Mat4::ZERO; self.positions.len()];
        let named = |name| accessor(self.primitive, name);
        for set in (0..).take_while(|set| named(Semantic::Joints(*set)).is_some()) {
            let joints = self.read(named(Semantic::Joints(set)), 4, [0.0; 4])?;
            let weights = self.read(named(Semantic::Weights(set)), 4, [0.0; 4])?;
            for (blend, (joints, weights)) in blends.iter_mut().zip(joints.into_iter().zip(weights))
            {
                for (joint, weight) in joints.into_iter().zip(weights).filter(|it| it.1 > 0.0) {
                    *blend += *item(matrices, joint as usize, "joint")? * weight;
                }
            }
        }
        // The corner of the matrix is the sum of the weights.
        for (at, blend) in blends.into_iter().enumerate().filter(|(_, it)| it.w_axis.w > 0.0) {
            let linear = Mat3::from_mat4(blend);
            self.positions[at] =
                (blend * self.positions[at].extend(1.0)).truncate() / blend.w_axis.w;
            self.normals[at] = linear * self.normals[at];
            self.tangents[at] = (linear * self.tangents[at].truncate()).extend(self.tangents[at].w);
        }
        Ok(())
    }

    fn pack(&self, uv_sets: [Option<u32>; 2], out: &mut Vec<Vertex>) -> Result {
        if let Some(at) = self.positions.iter().position(|it| !it.is_finite()) {
            return Err(format!("the position of vertex {at} is not finite").into());
        }
        let named = |name| accessor(self.primitive, name);
        let uvs = |set: Option<u32>| {
            self.read(set.map(Semantic::TexCoords).and_then(named), 2, Vec2::ZERO)
        };
        let (first, second) = (uvs(uv_sets[0])?, uvs(uv_sets[1])?);
        let colors = self.read(named(Semantic::Colors(0)), 3, Vec4::ONE)?;
        out.extend(self.positions.iter().enumerate().map(|(at, position)| {
            model::vertex(
                *position,
                self.normals[at],
                self.tangents[at],
                [first[at], second[at]],
                colors[at],
            )
        }));
        Ok(())
    }
}
