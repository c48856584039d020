//! Changes to the environment of the programs that a command starts.

use crate::Result;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

/// Reads a variable; an empty one counts as unset.
pub(crate) fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// Variables laid over the ones this process inherited.
#[derive(Clone, Default)]
pub(crate) struct Environment(BTreeMap<&'static str, OsString>);

impl Environment {
    pub(crate) fn set(&mut self, name: &'static str, value: impl Into<OsString>) {
        self.0.insert(name, value.into());
    }

    /// Puts an entry at the front of a list such as `PATH`.
    pub(crate) fn prepend(&mut self, name: &'static str, entry: impl Into<PathBuf>) -> Result {
        let entry = entry.into();
        let mut entries = vec![entry.clone()];
        if let Some(old) = self.0.get(name).cloned().or_else(|| variable(name)) {
            entries.extend(std::env::split_paths(&old).filter(|other| *other != entry));
        }
        let joined = std::env::join_paths(entries).map_err(|error| {
            let entry = entry.display();
            format!("cannot put {entry} on {name}: {error}. Set BINDLESS_CACHE to another folder")
        })?;
        self.set(name, joined);
        Ok(())
    }

    /// A command that will run in this environment.
    pub(crate) fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        // `cargo run` describes xtask in these. Build scripts that watch them would run again.
        for (name, _) in std::env::vars_os() {
            let text = name.to_string_lossy();
            if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
                command.env_remove(&name);
            }
        }
        command.envs(&self.0);
        command
    }
}
