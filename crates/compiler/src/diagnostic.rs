//! Messages for the user, with the source line that they are about.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// How much a [`Diagnostic`] matters, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Severity {
    /// Nothing is wrong with the source.
    Note,
    /// The source lacked a `nonuniformEXT`, and the output has it.
    Repaired,
    /// The output is usable, but perhaps not what was meant.
    Warning,
    /// The build fails.
    Error,
}

/// One message. `Display` gives `file:line: severity: message`, then the source line.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// The file that it is about. A built-in include is in angle brackets.
    pub file: PathBuf,
    /// The line in that file, counted from 1.
    pub line: Option<u32>,
    /// The text of that line.
    pub source_line: Option<String>,
    /// What happened, and what to do.
    pub message: String,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, file: &Path, message: impl fmt::Display) -> Self {
        let message = message.to_string();
        Self { severity, file: file.to_owned(), line: None, source_line: None, message }
    }

    pub(crate) fn error(file: &Path, message: impl fmt::Display) -> Self {
        Self::new(Severity::Error, file, message)
    }

    pub(crate) fn warning(file: &Path, message: impl fmt::Display) -> Self {
        Self::new(Severity::Warning, file, message)
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        let severity = match self.severity {
            Severity::Note => "note",
            Severity::Repaired => "repaired",
            Severity::Warning => "warning",
            Severity::Error => "error",
        };
        write!(f, ": {severity}: {}", self.message)?;
        if let (Some(line), Some(text)) = (self.line, &self.source_line) {
            write!(f, "\n{line:>5} | {text}")?;
        }
        Ok(())
    }
}
