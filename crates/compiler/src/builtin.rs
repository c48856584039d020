//! The includes that every project has.

use std::path::Path;

use crate::{Error, files};

macro_rules! embed {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../include/", $name)))),*] };
}

const INCLUDES: &[(&str, &str)] = embed![
    "bindless.glsl",
    "bindless/buffers.glsl",
    "bindless/check.glsl",
    "bindless/constants.glsl",
    "bindless/data.glsl",
    "bindless/images.glsl",
    "bindless/members.glsl",
    "bindless/streaming.glsl",
    "bindless/texels.glsl",
    "bindless/textures.glsl",
];

pub(crate) fn get(name: &str) -> Option<&'static str> {
    INCLUDES.iter().find(|include| include.0 == name).map(|include| include.1)
}

/// `Texture2D` for `Texture2DHandle`, if the header declares such a handle.
pub(crate) fn handle_slot(struct_name: &str) -> Option<&str> {
    let slot = struct_name.strip_suffix("Handle")?;
    let declaration = format!("struct {struct_name} {{ uint bits; }};");
    get("bindless/constants.glsl")?.contains(&declaration).then_some(slot)
}

/// Writes `bindless.glsl`, and the files that it includes, into `dir`, for an editor or another
/// compiler. A [`Build`](crate::Build) always uses its own copy.
///
/// # Errors
/// If a file cannot be written.
pub fn write_includes(dir: impl AsRef<Path>) -> Result<(), Error> {
    INCLUDES.iter().try_for_each(|(name, text)| {
        let path = dir.as_ref().join(name);
        files::write_atomically(&path, text.as_bytes()).map_err(Error::io("write", &path))
    })
}
