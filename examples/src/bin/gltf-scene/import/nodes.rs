//! The node hierarchy, flattened.

use bindless_examples::Result;
use glam::{Mat4, Quat, Vec3, Vec4};
use gltf::json::{Node, Root};

use super::{Document, item, within};

/// A mesh, with where and how it is shown.
pub(super) struct Placement<'a> {
    pub(super) mesh: usize,
    /// One for each instance.
    pub(super) transforms: Vec<Mat4>,
    /// The node, if it has a skin or morph weights of its own.
    pub(super) pose: Option<usize>,
    pub(super) joints: Vec<Mat4>,
    pub(super) weights: Option<&'a [f32]>,
}

/// Nodes that are known to form trees.
pub(super) struct Hierarchy {
    roots: Vec<usize>,
    to_world: Vec<Mat4>,
}

fn children(node: &Node) -> impl DoubleEndedIterator<Item = usize> {
    node.children.iter().flatten().map(|it| it.value())
}

fn compose(scale: [f32; 3], rotation: [f32; 4], translation: [f32; 3]) -> Mat4 {
    let rotation = Quat::from_vec4(Vec4::from(rotation).normalize_or(Vec4::W));
    Mat4::from_scale_rotation_translation(scale.into(), rotation, translation.into())
}

fn to_parent(node: &Node) -> Mat4 {
    let Some(columns) = &node.matrix else {
        let rotation = node.rotation.unwrap_or_default().0;
        return compose(
            node.scale.unwrap_or([1.0; 3]),
            rotation,
            node.translation.unwrap_or_default(),
        );
    };
    Mat4::from_cols_array(columns)
}

impl Hierarchy {
    pub(super) fn new(root: &Root) -> Result<Self> {
        let nodes = &root.nodes;
        let mut has_parent = vec![false; nodes.len()];
        for child in nodes.iter().flat_map(children) {
            item(nodes, child, "node")?;
            if std::mem::replace(&mut has_parent[child], true) {
                return Err(format!("node {child} has two parents, or is in a cycle").into());
            }
        }
        let roots: Vec<_> = (0..nodes.len()).filter(|it| !has_parent[*it]).collect();
        // Not recursive: a chain of nodes may be longer than the stack.
        let mut to_world = vec![None; nodes.len()];
        let mut pending: Vec<_> = roots.iter().map(|it| (*it, Mat4::IDENTITY)).collect();
        while let Some((index, parent)) = pending.pop() {
            let transform = *to_world[index].insert(parent * to_parent(&nodes[index]));
            pending.extend(children(&nodes[index]).map(|child| (child, transform)));
        }
        match to_world.iter().position(Option::is_none) {
            Some(index) => Err(format!("node {index} is in or below a cycle of nodes").into()),
            None => Ok(Self { roots, to_world: to_world.into_iter().flatten().collect() }),
        }
    }

    /// The meshes of a scene. A file without scenes shows all its nodes, or else all its meshes.
    pub(super) fn placements<'a>(
        &self,
        document: &'a Document,
        scene: Option<usize>,
    ) -> Result<Vec<Placement<'a>>> {
        let root = &document.root;
        let first_with_nodes = || root.scenes.iter().position(|it| !it.nodes.is_empty());
        let mut pending = match scene.or(root.scene.map(|it| it.value())).or_else(first_with_nodes)
        {
            Some(scene) => {
                item(&root.scenes, scene, "scene")?.nodes.iter().map(|it| it.value()).collect()
            }
            None if root.nodes.is_empty() => {
                return Ok((0..root.meshes.len())
                    .map(|it| Placement::plain(it, Mat4::IDENTITY))
                    .collect());
            }
            None => self.roots.clone(),
        };
        pending.reverse();
        let (mut placements, mut seen) = (Vec::new(), vec![false; root.nodes.len()]);
        while let Some(index) = pending.pop() {
            let node = item(&root.nodes, index, "node")?;
            if std::mem::replace(&mut seen[index], true) {
                continue;
            }
            pending.extend(children(node).rev());
            if let Some(mesh) = node.mesh {
                let placement = self.place(document, index, mesh.value());
                placements.push(placement.map_err(within(format!("node {index}")))?);
            }
        }
        Ok(placements)
    }

    fn place<'a>(
        &self,
        document: &'a Document,
        index: usize,
        mesh: usize,
    ) -> Result<Placement<'a>> {
        let (node, to_world) = (&document.root.nodes[index], self.to_world[index]);
        let mut placement = Placement::plain(mesh, to_world);
        placement.weights = node.weights.as_deref();
        placement.pose = (node.skin.is_some() || node.weights.is_some()).then_some(index);
        if let Some(instances) = instances(document, node)? {
            placement.transforms = instances.into_iter().map(|it| to_world * it).collect();
        }
        if let Some(skin) = node.skin {
            let skin = item(&document.root.skins, skin.value(), "skin")?;
            let unbind = skin.inverse_bind_matrices.map(|it| document.floats::<16>(it.value(), 16));
            let unbind = unbind.transpose()?.unwrap_or_default();
            for (at, joint) in skin.joints.iter().enumerate() {
                let unbind = unbind.get(at).map_or(Mat4::IDENTITY, Mat4::from_cols_array);
                placement.joints.push(*item(&self.to_world, joint.value(), "node")? * unbind);
            }
        }
        Ok(placement)
    }
}

impl Placement<'_> {
    fn plain(mesh: usize, transform: Mat4) -> Self {
        Self { mesh, transforms: vec![transform], pose: None, joints: Vec::new(), weights: None }
    }
}

/// The transforms of `EXT_mesh_gpu_instancing`.
fn instances(document: &Document, node: &Node) -> Result<Option<Vec<Mat4>>> {
    let extension =
        node.extensions.as_ref().and_then(|it| it.others.get("EXT_mesh_gpu_instancing"));
    let Some(extension) = extension else { return Ok(None) };
    let accessor = |name: &str| extension["attributes"][name].as_u64().map(|it| it as usize);
    let vectors = |name| accessor(name).map_or(Ok(Vec::new()), |it| document.floats::<3>(it, 3));
    let (scales, translations) = (vectors("SCALE")?, vectors("TRANSLATION")?);
    let rotations =
        accessor("ROTATION").map_or(Ok(Vec::new()), |it| document.floats::<4>(it, 4))?;
    let instance = |at: usize| {
        compose(
            scales.get(at).copied().unwrap_or(Vec3::ONE.into()),
            rotations.get(at).copied().unwrap_or_default(),
            translations.get(at).copied().unwrap_or_default(),
        )
    };
    Ok(Some((0..scales.len().max(rotations.len()).max(translations.len())).map(instance).collect()))
}
