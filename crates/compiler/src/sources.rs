//! Finding the shaders, and naming their outputs.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};

use shaderc::ShaderKind;
use walkdir::WalkDir;

use crate::{Build, Diagnostic, Severity, files};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Glsl(ShaderKind),
    Hlsl(ShaderKind),
    Spirv,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    /// The path below the folder that it was found in.
    pub(crate) name: PathBuf,
    pub(crate) language: Language,
}

impl Source {
    /// The path of its SPIR-V below the output folder.
    pub(crate) fn output_name(&self) -> PathBuf {
        match self.language {
            Language::Spirv => self.name.clone(),
            _ => self.name.with_added_extension("spv"),
        }
    }
}

const STAGES: [(&str, ShaderKind); 14] = [
    ("vert", ShaderKind::Vertex),
    ("frag", ShaderKind::Fragment),
    ("comp", ShaderKind::Compute),
    ("geom", ShaderKind::Geometry),
    ("tesc", ShaderKind::TessControl),
    ("tese", ShaderKind::TessEvaluation),
    ("task", ShaderKind::Task),
    ("mesh", ShaderKind::Mesh),
    ("rgen", ShaderKind::RayGeneration),
    ("rint", ShaderKind::Intersection),
    ("rahit", ShaderKind::AnyHit),
    ("rchit", ShaderKind::ClosestHit),
    ("rmiss", ShaderKind::Miss),
    ("rcall", ShaderKind::Callable),
];

pub(crate) fn language(path: &Path) -> Option<Language> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    let mut extensions = name.split_once('.')?.1.rsplit('.');
    let stage = |name: &str| STAGES.iter().find(|stage| stage.0 == name).map(|stage| stage.1);
    match extensions.next()? {
        "spv" => Some(Language::Spirv),
        "hlsl" => stage(extensions.next()?).map(Language::Hlsl),
        "glsl" => stage(extensions.next()?).map(Language::Glsl),
        last => stage(last).map(Language::Glsl),
    }
}

/// The build's shaders in the order of their outputs, and what was wrong with the search.
pub(crate) fn discover(build: &Build) -> (Vec<Source>, Vec<Diagnostic>) {
    let mut messages = Vec::new();
    let mut by_output = BTreeMap::new();
    let out = files::identity(build.output());
    for root in &build.paths {
        for source in search(root, &out, &mut messages) {
            match by_output.entry(source.output_name()) {
                Entry::Vacant(entry) => _ = entry.insert(source),
                Entry::Occupied(first) => messages.extend(collision(first.get(), &source, &out)),
            }
        }
    }
    (by_output.into_values().collect(), messages)
}

/// Every file below `root`, in order, leaving out hidden ones and the folders that `skip` accepts.
pub(crate) fn walk(
    root: &Path,
    skip: impl Fn(&Path) -> bool,
) -> impl Iterator<Item = walkdir::Result<PathBuf>> {
    let entries = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
    entries
        .filter_entry(move |entry| {
            let is_skipped = || entry.file_type().is_dir() && skip(entry.path());
            entry.depth() == 0 || !(is_hidden(entry.path()) || is_skipped())
        })
        .filter(|entry| entry.as_ref().map_or(true, |entry| entry.file_type().is_file()))
        .map(|entry| entry.map(walkdir::DirEntry::into_path))
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn search(root: &Path, out: &Path, messages: &mut Vec<Diagnostic>) -> Vec<Source> {
    let mut found = Vec::new();
    let earlier_messages = messages.len();
    for entry in walk(root, |dir| files::identity(dir) == out) {
        match entry {
            Ok(path) => {
                let below = path.strip_prefix(root).ok().filter(|name| name.file_name().is_some());
                let name = below.or(path.file_name().map(Path::new)).unwrap_or(&path).to_owned();
                found.extend(language(&path).map(|language| Source { path, name, language }));
            }
            Err(error) => {
                let path = error.path().unwrap_or(root);
                // A link that loops adds nothing, and one that dangles matters only as a shader.
                let is_stray_link =
                    path.is_symlink() && (is_hidden(path) || language(path).is_none());
                if let Some(cause) = error.io_error().filter(|_| path == root || !is_stray_link) {
                    messages.push(Diagnostic::error(path, format!("cannot read it: {cause}")));
                }
            }
        }
    }
    if found.is_empty() && messages.len() == earlier_messages {
        let fault =
            if root.is_dir() { "no shader is in this folder" } else { "its stage is unknown" };
        let stages = STAGES.map(|stage| stage.0).join(", ");
        let message = format!(
            "{fault}: a shader is NAME.STAGE, NAME.STAGE.glsl, NAME.STAGE.hlsl or NAME.spv, \
             where STAGE is one of {stages}"
        );
        messages.push(Diagnostic::error(root, message));
    }
    found
}

/// What to say when `second` would be written to the same file as `first`, which wins.
fn collision(first: &Source, second: &Source, out: &Path) -> Option<Diagnostic> {
    let second_file = files::identity(&second.path);
    if second_file == files::identity(&first.path) || second_file == out.join(first.output_name()) {
        return None;
    }
    let other = first.path.display();
    Some(if second.path == first.path.with_added_extension("spv") {
        let message = format!("skipped, since its source {other} is compiled to the same output");
        Diagnostic::new(Severity::Note, &second.path, message)
    } else {
        let message = format!(
            "{other} is also compiled to {}: pass a folder that holds both, or rename one",
            first.output_name().display()
        );
        Diagnostic::error(&second.path, message)
    })
}
