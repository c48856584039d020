//! Faults that stop a whole build. A fault in one shader is a [`Diagnostic`](crate::Diagnostic).

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Why a build could not run.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or folder could not be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried.
        action: &'static str,
        /// What it was tried on.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A `shaders.toml` is not valid.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Config {
        /// The file.
        path: PathBuf,
        /// What is wrong, and where.
        reason: String,
    },
    /// A setting has a value that cannot be used.
    #[error("`{value}` is not {expected}")]
    #[non_exhaustive]
    InvalidSetting {
        /// The value given.
        value: String,
        /// What it should have been.
        expected: &'static str,
    },
    /// [`Build::run_in_build_script`](crate::Build::run_in_build_script) was called elsewhere.
    #[error("OUT_DIR is not set: outside a build script, use `Build::run`")]
    NotInBuildScript,
    /// In a build script, shaders had errors. Cargo has been given each of them to print.
    #[error("the shader build failed with {errors} error(s)")]
    #[non_exhaustive]
    Failed {
        /// How many errors there were.
        errors: usize,
    },
}

impl Error {
    pub(crate) fn invalid(value: &str, expected: &'static str) -> Self {
        Self::InvalidSetting { value: value.to_owned(), expected }
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }
}

// A build script's `main` prints its error with `Debug`, so that has to be the readable form.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
