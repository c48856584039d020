//! The description of a build.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::run::{Mode, run};
use crate::{Error, Report, files};

/// The Vulkan version to compile for. It parses from `vulkan1.2` and the like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Target {
    /// Vulkan 1.0, SPIR-V 1.0.
    Vulkan1_0,
    /// Vulkan 1.1, SPIR-V 1.3.
    Vulkan1_1,
    /// Vulkan 1.2, SPIR-V 1.5: the oldest that the heap runs on.
    #[default]
    Vulkan1_2,
    /// Vulkan 1.3, SPIR-V 1.6.
    Vulkan1_3,
    /// Vulkan 1.4, SPIR-V 1.6.
    Vulkan1_4,
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "vulkan1.0" => Ok(Self::Vulkan1_0),
            "vulkan1.1" => Ok(Self::Vulkan1_1),
            "vulkan1.2" => Ok(Self::Vulkan1_2),
            "vulkan1.3" => Ok(Self::Vulkan1_3),
            "vulkan1.4" => Ok(Self::Vulkan1_4),
            _ => Err(invalid(name, "a target: use vulkan1.0 to vulkan1.4")),
        }
    }
}

/// Everything besides the sources that decides a shader's output.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) defines: Vec<(String, String)>,
    pub(crate) target: Target,
    pub(crate) optimize: bool,
    pub(crate) debug_info: bool,
    pub(crate) hlsl_entry_point: String,
    pub(crate) max_push_constant_bytes: u32,
    pub(crate) guard_inactive_lanes: bool,
}

impl Settings {
    /// Those that reach the output other than through the files that are found.
    pub(crate) fn portable_text(&self) -> String {
        let Self { defines, target, optimize, debug_info, hlsl_entry_point, .. } = self;
        let switches = (optimize, debug_info, self.guard_inactive_lanes);
        serde_json::to_string(&(defines, target, switches, hlsl_entry_point)).unwrap_or_default()
    }
}

/// A set of shaders, how to compile them and where to put the results.
///
/// ```no_run
/// let report = bindless_compiler::Build::new("shaders")
///     .out_dir("assets/shaders")
///     .rust_file("assets/shaders/mod.rs")
///     .run()?;
/// report.diagnostics().for_each(|message| eprintln!("{message}"));
/// assert!(report.succeeded());
/// # Ok::<(), bindless_compiler::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Build {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) out_dir: Option<PathBuf>,
    pub(crate) rust_file: Option<PathBuf>,
    pub(crate) cache_dir: Option<PathBuf>,
    pub(crate) heap_crate: String,
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) settings: Settings,
    strict: bool,
    lenient: Vec<PathBuf>,
}

impl Build {
    /// Starts with one shader, or a folder that is searched to any depth.
    ///
    /// A shader is GLSL (`name.frag`, `name.frag.glsl`), HLSL (`name.frag.hlsl`) or finished
    /// SPIR-V (`name.spv`). Other files in a folder are left alone.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            paths: vec![path.into()],
            out_dir: None,
            rust_file: None,
            cache_dir: None,
            heap_crate: "::bindless_heap".into(),
            threads: None,
            settings: Settings {
                include_dirs: Vec::new(),
                defines: Vec::new(),
                target: Target::default(),
                optimize: true,
                debug_info: false,
                hlsl_entry_point: "main".into(),
                max_push_constant_bytes: bindless_spirv::Options::default().max_push_constant_bytes,
                guard_inactive_lanes: true,
            },
            strict: false,
            lenient: Vec::new(),
        }
    }

    /// Adds another shader or folder.
    pub fn path(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.push(path.into());
        self
    }

    /// Sets where the SPIR-V goes: `a/b.comp` in a folder becomes `a/b.comp.spv`, and `a/b.spv`
    /// keeps its name. The default is `target/shaders`.
    pub fn out_dir(mut self, dir: impl Into<PathBuf>) -> Self {
        self.out_dir = Some(dir.into());
        self
    }

    /// Also writes a Rust file with a constant for each shader and a struct for each block.
    pub fn rust_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.rust_file = Some(file.into());
        self
    }

    /// Sets the path by which the Rust file names the heap crate. The default is `::bindless_heap`.
    pub fn heap_crate(mut self, path: impl Into<String>) -> Self {
        self.heap_crate = path.into();
        self
    }

    /// Adds a folder in which to look for includes.
    pub fn include_dir(mut self, dir: impl Into<PathBuf>) -> Self {
        self.settings.include_dirs.push(dir.into());
        self
    }

    /// Defines a preprocessor macro, replacing an earlier one of that name.
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.defines.push((name.into(), value.into()));
        self
    }

    /// Makes a missing `nonuniformEXT` an error, where it would be repaired.
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// Exempts one shader, or a folder of them, from [`strict`](Self::strict).
    pub fn lenient(mut self, path: impl Into<PathBuf>) -> Self {
        self.lenient.push(path.into());
        self
    }

    /// Sets the Vulkan version to compile for.
    pub fn target(mut self, target: Target) -> Self {
        self.settings.target = target;
        self
    }

    /// Turns the optimiser on, which is the default, or off.
    pub fn optimize(mut self, optimize: bool) -> Self {
        self.settings.optimize = optimize;
        self
    }

    /// Keeps names, lines and source text in the output, for a debugger such as RenderDoc.
    pub fn debug_info(mut self, keep: bool) -> Self {
        self.settings.debug_info = keep;
        self
    }

    /// Sets the function that an HLSL shader starts in. The default is `main`.
    pub fn hlsl_entry_point(mut self, name: impl Into<String>) -> Self {
        self.settings.hlsl_entry_point = name.into();
        self
    }

    /// Sets the size past which a push-constant block is an error. The default is the heap's 128.
    pub fn max_push_constant_bytes(mut self, bytes: u32) -> Self {
        self.settings.max_push_constant_bytes = bytes;
        self
    }

    /// Sets whether to decorate a uniform index that inactive invocations do not compute, such as
    /// a loop counter inside a varying branch. SwiftShader needs that, so it is on by default.
    pub fn guard_inactive_lanes(mut self, guard: bool) -> Self {
        self.settings.guard_inactive_lanes = guard;
        self
    }

    /// Sets where to remember what was built. The default is in the user's cache folder.
    pub fn cache_dir(mut self, dir: impl Into<PathBuf>) -> Self {
        self.cache_dir = Some(dir.into());
        self
    }

    /// Sets how many shaders compile at once. The default is one for each core.
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Whether `path` is one of this build's paths, or is inside one.
    pub fn covers(&self, path: impl AsRef<Path>) -> bool {
        self.paths.iter().any(|root| files::is_within(path.as_ref(), root))
    }

    /// The folder that the SPIR-V goes to.
    pub fn output(&self) -> &Path {
        self.out_dir.as_deref().unwrap_or(Path::new("target/shaders"))
    }

    /// Compiles what has changed, and deletes its own outputs of sources that are gone.
    ///
    /// # Errors
    /// If a setting is invalid. A fault in a shader does not stop the others: it is in the
    /// [`Report`].
    pub fn run(&self) -> Result<Report, Error> {
        self.validate()?;
        Ok(run(self, Mode::Write))
    }

    /// Compiles everything afresh and writes nothing. An output that is missing, is stale or has no
    /// source is an error in the [`Report`]. One that another version of shaderc made is not.
    ///
    /// # Errors
    /// If a setting is invalid.
    pub fn check(&self) -> Result<Report, Error> {
        self.validate()?;
        Ok(run(self, Mode::Check))
    }

    pub(crate) fn is_strict(&self, source: &Path) -> bool {
        self.strict && !self.lenient.iter().any(|path| files::is_within(source, path))
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in &self.settings.defines {
            // A macro may have parameters: `SQUARE(x)`.
            let stem = name.split('(').next().unwrap_or(name);
            if !is_identifier(stem) || name.contains(char::is_control) {
                return Err(invalid(name, "a macro name: use letters, digits and `_`"));
            }
            if value.contains(['\0', '\n', '\r']) {
                return Err(invalid(value, "a macro value: keep it on one line"));
            }
        }
        if !is_identifier(&self.settings.hlsl_entry_point) {
            return Err(invalid(&self.settings.hlsl_entry_point, "the name of a function"));
        }
        let mut segments = self.heap_crate.trim_start_matches("::").split("::");
        let is_relative =
            ["self", "super"].contains(&self.heap_crate.split("::").next().unwrap_or(""));
        if is_relative || !segments.all(is_identifier) {
            let expected = "an absolute Rust path, such as `::bindless_heap` or `crate::heap`";
            return Err(invalid(&self.heap_crate, expected));
        }
        if self.output().is_file() {
            let expected = "a folder: the output is a folder that gets one file for each shader";
            return Err(invalid(&self.output().display().to_string(), expected));
        }
        Ok(())
    }
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn invalid(value: &str, expected: &'static str) -> Error {
    Error::InvalidSetting { value: value.to_owned(), expected }
}
