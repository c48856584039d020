//! What a build did.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;

use crate::Diagnostic;

/// The result of a build or a check. `Display` gives a one-line summary.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use = "a shader with errors does not make the build return `Err`; look at `succeeded`"]
pub struct Report {
    /// Every shader, in the order of the outputs' names.
    pub shaders: Vec<ShaderReport>,
    /// Messages about the build as a whole: the search for sources, the Rust file, orphans.
    pub general: Vec<Diagnostic>,
    /// Outputs that were deleted because their source is gone.
    pub removed: Vec<PathBuf>,
    /// Files whose change, or whose appearance, would change the result.
    pub(crate) inputs: BTreeSet<PathBuf>,
    /// The definition of each generated struct, by its Rust path.
    pub(crate) structs: Option<BTreeMap<String, String>>,
}

/// What became of one shader.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShaderReport {
    /// Its source file.
    pub source: PathBuf,
    /// Its `.spv` file.
    pub output: PathBuf,
    /// The state of that file.
    pub status: Status,
    /// Its errors, warnings and repairs.
    pub diagnostics: Vec<Diagnostic>,
}

/// The state of a shader's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It was written.
    Written,
    /// It was right already.
    UpToDate,
    /// A check found it missing or different.
    Stale,
    /// The shader has errors. Its last good output, if any, is untouched.
    Failed,
    /// Another version of shaderc or Slang made it from the same source, so it stays as it is.
    OtherShaderc,
}

impl Report {
    /// Whether there was no error.
    pub fn succeeded(&self) -> bool {
        !self.diagnostics().any(Diagnostic::is_error)
    }

    /// Every message: the shaders' in order, then the general ones.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.shaders.iter().flat_map(|shader| &shader.diagnostics).chain(&self.general)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |status| self.shaders.iter().filter(|shader| shader.status == status).count();
        let total = self.shaders.len();
        write!(f, "{total} shader{}", if total == 1 { "" } else { "s" })?;
        let parts = [
            (count(Status::Written), "written"),
            (count(Status::UpToDate), "up to date"),
            (count(Status::OtherShaderc), "up to date from another shaderc or Slang"),
            (count(Status::Stale), "stale"),
            (count(Status::Failed), "failed"),
            (self.removed.len(), "removed"),
            (self.general.iter().filter(|message| message.is_error()).count(), "other error(s)"),
        ];
        parts.iter().filter(|part| part.0 > 0).try_for_each(|(n, what)| write!(f, ", {n} {what}"))
    }
}
