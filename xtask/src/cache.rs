//! The per-user cache. An entry appears by one rename, so it is either whole or absent.

use crate::environment::variable;
use crate::{Result, say};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

pub(crate) fn root() -> Result<PathBuf> {
    let folder = |name| variable(name).map(PathBuf::from);
    if let Some(chosen) = folder("BINDLESS_CACHE") {
        return Ok(std::path::absolute(chosen)?);
    }
    let base = if cfg!(windows) {
        folder("LOCALAPPDATA")
    } else {
        let usual = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
        folder("XDG_CACHE_HOME")
            .filter(|path| path.is_absolute())
            .or_else(|| Some(std::env::home_dir()?.join(usual)))
    };
    Ok(base
        .ok_or("there is no home folder to keep a cache in: set BINDLESS_CACHE")?
        .join("bindless"))
}

/// Excludes other runs until the file is dropped or this process dies.
pub(crate) fn lock(folder: &Path, name: &str) -> Result<File> {
    let file = fs::create_dir_all(folder)
        .and_then(|()| File::create(folder.join(format!("{name}.lock"))))
        .map_err(|error| {
            let folder = folder.display();
            format!("cannot write to {folder}: {error}. Set BINDLESS_CACHE to a writable folder")
        })?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            say(format_args!("waiting for another run, which is preparing {name}"));
            file.lock()?;
        }
        Err(TryLockError::Error(error)) => {
            return Err(format!("cannot lock {}: {error}", folder.display()).into());
        }
    }
    Ok(file)
}

/// Returns `parent/name`, first having `fill` make it if `is_whole` rejects what is there.
pub(crate) fn entry(
    parent: &Path,
    name: &str,
    is_whole: impl Fn(&Path) -> bool,
    fill: impl FnOnce(&Path) -> Result,
) -> Result<PathBuf> {
    let path = parent.join(name);
    if is_whole(&path) {
        return Ok(path);
    }
    let _lock = lock(parent, name)?;
    if is_whole(&path) {
        return Ok(path);
    }
    // A killed run's children may still be writing, so each run has a folder of its own.
    let unfinished = parent.join(format!("{name}.unfinished"));
    let _ = fs::remove_dir_all(&unfinished);
    let staging = unfinished.join(std::process::id().to_string());
    fs::create_dir_all(&staging)?;
    let outcome = fill(&staging).and_then(|()| {
        if !is_whole(&staging) {
            return Err(format!("{name} was prepared, but lacks files that it should have").into());
        }
        if path.exists() {
            fs::rename(&path, unfinished.join("damaged"))?;
        }
        Ok(fs::rename(&staging, &path)?)
    });
    let _ = fs::remove_dir_all(&unfinished);
    outcome.map(|()| path)
}

/// The paths in a folder, sorted; none if it cannot be read.
pub(crate) fn children(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicU32, Ordering};

    fn scratch(name: &str) -> PathBuf {
        std::env::temp_dir().join(format!("xtask-{name}-{}", std::process::id()))
    }

    fn has_tool(folder: &Path) -> bool {
        folder.join("tool").is_file()
    }

    fn write_tool(folder: &Path) -> Result {
        Ok(fs::write(folder.join("tool"), "whole")?)
    }

    #[test]
    fn concurrent_runs_fill_an_entry_once() {
        let (parent, fills) = (scratch("concurrent"), AtomicU32::new(0));
        let fill = |folder: &Path| {
            fills.fetch_add(1, Ordering::Relaxed);
            std::thread::sleep(std::time::Duration::from_millis(50));
            write_tool(folder)
        };
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| assert!(has_tool(&entry(&parent, "a", has_tool, fill).unwrap())));
            }
        });
        assert_eq!(fills.into_inner(), 1);
        fs::remove_dir_all(parent).unwrap();
    }

    #[test]
    fn failed_incomplete_and_damaged_entries_are_made_again() {
        let parent = scratch("damaged");
        let fail_late = |folder: &Path| write_tool(folder).and(Err("no network".into()));
        assert!(entry(&parent, "a", has_tool, fail_late).is_err());
        assert!(entry(&parent, "a", has_tool, |_| Ok(())).is_err());
        assert!(!parent.join("a").exists());

        let path = entry(&parent, "a", has_tool, write_tool).unwrap();
        fs::rename(path.join("tool"), path.join("junk")).unwrap();
        entry(&parent, "a", has_tool, write_tool).unwrap();
        assert_eq!(children(&path), [path.join("tool")]);
        fs::remove_dir_all(parent).unwrap();
    }
}
