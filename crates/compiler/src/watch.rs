//! Building again whenever a source changes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::SystemTime;

use crate::build::run::{Mode, run};
use crate::{Build, Diagnostic, Error, Report, files, sources};

/// The size and time of each file that matters, or `None` while it is absent.
type Snapshot = BTreeMap<PathBuf, Option<(u64, SystemTime)>>;

/// Keeps a [`Build`] up to date. Call [`poll`](Self::poll) about ten times a second.
///
/// It compares sizes and times, so it works on every file system, and with editors that save by
/// renaming.
#[derive(Debug)]
pub struct Watcher {
    build: Build,
    includes: BTreeSet<PathBuf>,
    built: Option<Snapshot>,
    pending: Option<Snapshot>,
    structs: Option<BTreeMap<String, String>>,
}

impl Watcher {
    /// Builds nothing until the first [`poll`](Self::poll).
    ///
    /// # Errors
    /// If a setting is invalid.
    pub fn new(build: Build) -> Result<Self, Error> {
        build.validate()?;
        Ok(Self { build, includes: BTreeSet::new(), built: None, pending: None, structs: None })
    }

    /// Builds on the first call, and after that when a change has stayed as it is from one call
    /// to the next, so that a half-saved file is not compiled.
    ///
    /// The report has a warning for each generated struct that changed: a running program still
    /// has the old one.
    pub fn poll(&mut self) -> Option<Report> {
        let mut before = self.snapshot();
        if let Some(built) = &self.built {
            let earlier = self.pending.replace(before.clone());
            if *built == before || earlier.as_ref() != Some(&before) {
                return None;
            }
        }
        let started = SystemTime::now();
        let mut report = run(&self.build, Mode::Write);
        self.warn_of_changed_structs(&mut report);

        // A shader that failed may not have got as far as all its includes.
        if report.succeeded() {
            self.includes.clear();
        }
        self.includes.extend(report.inputs.iter().cloned());

        // An edit made during the build has to show as a change at the next call. For a file that
        // was not yet known, only its time can tell.
        let during = started..=SystemTime::now();
        let mut built = self.snapshot();
        for (path, stamp) in &mut built {
            *stamp = before.remove(path).unwrap_or(stamp.filter(|(_, at)| !during.contains(at)));
        }
        let shaders = report.shaders.iter().map(|shader| &shader.source);
        built.extend(shaders.filter_map(|source| before.remove_entry(source)));
        self.built = Some(built);
        Some(report)
    }

    fn snapshot(&self) -> Snapshot {
        let paths = sources::candidates(&self.build).chain(self.includes.iter().cloned());
        paths.map(|path| (files::stamp(&path), path)).map(|(stamp, path)| (path, stamp)).collect()
    }

    fn warn_of_changed_structs(&mut self, report: &mut Report) {
        let (Some(new), Some(file)) = (&report.structs, &self.build.rust_file) else { return };
        for (name, definition) in self.structs.replace(new.clone()).unwrap_or_default() {
            if new.get(&name) != Some(&definition) {
                let message = format!(
                    "`{name}` has changed; a running program still uses the old layout, so \
                     rebuild and restart it"
                );
                report.general.push(Diagnostic::warning(file, message));
            }
        }
    }
}
