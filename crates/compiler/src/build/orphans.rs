//! Outputs that no source accounts for.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use crate::cache::Cache;
use crate::sources::{self, Source};
use crate::{Build, Diagnostic, Report, files};

/// The names of the `.spv` files in the output folder that none of `sources` compiles to.
fn find(build: &Build, sources: &[Source]) -> Vec<PathBuf> {
    // Single files are a part of some larger set, of which nothing is known.
    if !build.paths.iter().all(|path| path.is_dir()) {
        return Vec::new();
    }
    let expected: HashSet<_> = sources.iter().map(Source::output_name).collect();
    let roots: Vec<_> = build.paths.iter().map(|path| files::identity(path)).collect();
    sources::walk(build.output(), |dir| dir.is_symlink() || roots.contains(&files::identity(dir)))
        .filter_map(|path| Some(path.ok()?.strip_prefix(build.output()).ok()?.to_owned()))
        .filter(|name| sources::is_spirv(name) && !expected.contains(name))
        .collect()
}

const NO_SOURCE: &str = "no source compiles to this file; delete it, or move it out of the output";

pub(crate) fn check(build: &Build, sources: &[Source], report: &mut Report) {
    for name in find(build, sources) {
        report.general.push(Diagnostic::error(&build.output().join(name), NO_SOURCE));
    }
}

/// Deletes a file only if the cache shows that we wrote those very bytes, for a source of this
/// build that is now gone, or that now has other outputs.
pub(crate) fn remove(build: &Build, sources: &[Source], cache: &Cache, report: &mut Report) {
    for name in find(build, sources) {
        let path = build.output().join(&name);
        match cache.load(&name).filter(|record| record.describes(&path)) {
            Some(record) if !build.covers(&record.source) => {}
            Some(record)
                if record.source.exists()
                    && !sources.iter().any(|it| files::identity(&it.path) == record.source) => {}
            Some(_) => match fs::remove_file(&path) {
                Ok(()) => {
                    cache.forget(&name);
                    report.removed.push(path);
                }
                Err(error) => {
                    let message = format!("its source is gone, but it cannot be deleted: {error}");
                    report.general.push(Diagnostic::warning(&path, message));
                }
            },
            None => report.general.push(Diagnostic::warning(&path, NO_SOURCE)),
        }
    }
}
