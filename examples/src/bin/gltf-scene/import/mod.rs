//! From a glTF file to a [`Model`].
//!
//! This reads the `gltf` crate's JSON types and checks each index as it follows it. The crate's
//! wrappers and accessor readers panic on damaged files, and its validation refuses sound ones, such
//! as those with attributes of their own.

mod accessor;
mod document;
mod material;
mod mesh;
mod nodes;

use std::path::Path;

use bindless_examples::Result;
use document::Document;
use gltf::json::validation::Checked;

use crate::model::Model;

/// Loads a scene, by default the one that the file names.
pub(crate) fn load(path: &Path, scene: Option<usize>) -> Result<Model> {
    let name = path.display().to_string();
    eprintln!("Loading {name}");
    import(Document::open(path).map_err(within(&name))?, scene)
        .map(|model| Model { name: name.clone(), ..model })
        .map_err(within(&name))
}

fn import(document: Document, scene: Option<usize>) -> Result<Model> {
    let hierarchy = nodes::Hierarchy::new(&document.root)?;
    let mut meshes = mesh::Meshes::new(&document);
    for placement in hierarchy.placements(&document, scene)? {
        meshes.place(&placement).map_err(within(format!("mesh {}", placement.mesh)))?;
    }
    let model = meshes.finish();
    if model.parts.iter().any(|it| !(it.center.abs() + it.half_size).is_finite()) {
        return Err("its transforms take positions past the range of a float".into());
    }
    if model.parts.is_empty() {
        log::warn!("the scene has no triangles, so the picture is empty");
    }
    Ok(model)
}

type Error = Box<dyn std::error::Error + Send + Sync>;

/// For `map_err`: says where in the file an error is.
fn within(place: impl std::fmt::Display) -> impl FnOnce(Error) -> Error {
    move |error| format!("{place}: {error}").into()
}

/// Follows an index.
fn item<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    let count = items.len();
    items
        .get(index)
        .ok_or_else(|| format!("there is no {what} {index}: the file has {count}").into())
}

/// The value of an enumeration.
fn valid<T: Copy>(value: &Checked<T>, what: &str) -> Result<T> {
    match value {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => Err(format!("its {what} is not one that glTF has").into()),
    }
}
