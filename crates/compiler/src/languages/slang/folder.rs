//! A temporary copy of a shader's files, so that `slangc` reads the very text that the build did.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use crate::files;
use crate::sources::Source;
use crate::sources::includes::{File, Files};

pub(super) struct Folder {
    /// As `slangc` spells it.
    root: PathBuf,
    _guard: tempfile::TempDir,
}

impl Folder {
    pub(super) fn with(files: &Files<'_>) -> io::Result<Self> {
        let guard = tempfile::Builder::new().prefix("bindless-").tempdir()?;
        let root = if cfg!(windows) { guard.path().into() } else { guard.path().canonicalize()? };
        let folder = Self { root, _guard: guard };
        for file in &files.files {
            files::write_atomically(&folder.place(file), file.text.as_bytes())?;
        }
        Ok(folder)
    }

    pub(super) fn builtins(&self) -> PathBuf {
        self.root.join("built-in")
    }

    pub(super) fn output(&self) -> PathBuf {
        self.root.join("module.spv")
    }

    pub(super) fn reflection(&self) -> PathBuf {
        self.root.join("module.json")
    }

    pub(super) fn dependencies(&self) -> PathBuf {
        self.root.join("module.d")
    }

    pub(super) fn place(&self, file: &File) -> PathBuf {
        match file.is_builtin() {
            true => self.builtins().join(file.name.trim_start_matches("./")),
            false => self.mirror(&file.path),
        }
    }

    /// The real folders come last, for an include that a macro names.
    pub(super) fn search_path(&self, source: &Source, include_dirs: &[PathBuf]) -> Vec<PathBuf> {
        let real = include_dirs.iter().cloned().chain([absolute(&source.path).with_file_name("")]);
        let copies = include_dirs.iter().map(|dir| self.mirror(dir));
        copies.chain([self.builtins()]).chain(real.map(|dir| absolute(&dir))).collect()
    }

    /// Adds the files that `slangc` found in the real folders.
    pub(super) fn read_unforeseen(&self, files: &mut Files<'_>) {
        let list = fs::read_to_string(self.dependencies()).unwrap_or_default().replace("\\ ", "\0");
        for path in list.split_whitespace().skip(1).map(|it| PathBuf::from(it.replace('\0', " "))) {
            if let Some(name) =
                path.file_name().filter(|_| path.is_file() && !path.starts_with(&self.root))
            {
                _ = files.load(&path, name.as_ref());
            }
        }
    }

    /// Which of `files` is the one that `slangc` calls `path`.
    pub(super) fn number(&self, files: &Files<'_>, path: &str) -> Option<usize> {
        let path = absolute(path.as_ref());
        files.files.iter().position(|it| self.place(it) == path || absolute(&it.path) == path)
    }

    pub(super) fn without_its_path(&self, text: &str) -> String {
        text.replace(&*self.root.join("project").to_string_lossy(), "")
            .replace(&*self.root.to_string_lossy(), "")
    }

    fn mirror(&self, path: &Path) -> PathBuf {
        absolute(path).components().fold(self.root.join("project"), |mirror, part| match part {
            Component::Normal(name) => mirror.join(name),
            Component::Prefix(drive) => {
                mirror.join(format!("{:x}", files::hash(drive.as_os_str())))
            }
            _ => mirror,
        })
    }
}

fn absolute(path: &Path) -> PathBuf {
    files::normalize(
        &std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.into()),
    )
}
