//! `shaders.toml`: a project's builds, written down.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::{Build, Error, text};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    #[serde(default)]
    job: Vec<Job>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Job {
    source: PathBuf,
    out: PathBuf,
    rust: Option<PathBuf>,
    heap_crate: Option<String>,
    #[serde(default)]
    strict: bool,
    #[serde(default)]
    lenient: Vec<PathBuf>,
    #[serde(default)]
    include: Vec<PathBuf>,
    #[serde(default)]
    define: BTreeMap<String, String>,
    target: Option<String>,
    optimize: Option<bool>,
    #[serde(default)]
    debug_info: bool,
    entry: Option<String>,
    max_push_bytes: Option<u32>,
    lane_guard: Option<bool>,
}

impl Build {
    /// Reads the `[[job]]` tables of a `shaders.toml`. Its paths are relative to its own folder.
    ///
    /// # Errors
    /// If the file cannot be read, has an unknown key or a bad value, or lists no job.
    pub fn from_config(path: impl AsRef<Path>) -> Result<Vec<Self>, Error> {
        let path = path.as_ref();
        let invalid = |reason: String| Error::Config { path: path.to_owned(), reason };
        let bytes = std::fs::read(path).map_err(Error::io("read", path))?;
        let text = text::decode(&bytes).map_err(|error| invalid(error.to_string()))?;
        let config: Config = toml::from_str(&text).map_err(|error| invalid(error.to_string()))?;
        if config.job.is_empty() {
            return Err(invalid("no job: add a [[job]] table with `source` and `out`".into()));
        }
        let base = path.parent().unwrap_or(Path::new(""));
        let builds = config.job.into_iter().map(|job| job.into_build(base));
        builds.collect::<Result<_, _>>().map_err(|error| invalid(error.to_string()))
    }
}

impl Job {
    fn into_build(self, base: &Path) -> Result<Build, Error> {
        let mut build = Build::new(base.join(self.source))
            .out_dir(base.join(self.out))
            .strict(self.strict)
            .optimize(self.optimize.unwrap_or(true))
            .guard_inactive_lanes(self.lane_guard.unwrap_or(true))
            .debug_info(self.debug_info);
        build.rust_file = self.rust.map(|file| base.join(file));
        build.settings.include_dirs = self.include.iter().map(|dir| base.join(dir)).collect();
        build.settings.defines = self.define.into_iter().collect();
        for path in self.lenient {
            build = build.lenient(base.join(path));
        }
        if let Some(path) = self.heap_crate {
            build = build.heap_crate(path);
        }
        if let Some(target) = self.target {
            build = build.target(target.parse()?);
        }
        if let Some(name) = self.entry {
            build = build.hlsl_entry_point(name);
        }
        if let Some(bytes) = self.max_push_bytes {
            build = build.max_push_constant_bytes(bytes);
        }
        build.validate().map(|()| build)
    }
}
