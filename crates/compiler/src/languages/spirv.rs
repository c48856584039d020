//! Finished SPIR-V, which is only repaired.

use super::job::{Job, Module};
use crate::files;
use crate::words::{declarations, to_bytes};

pub(super) fn pass_through(job: &mut Job<'_>) -> Option<Module> {
    let path = &job.source.path;
    let bytes = std::fs::read(path);
    job.files.inputs.insert(path.clone(), bytes.as_ref().ok().map(files::hash));
    let bytes = job.or_report(bytes.map_err(|error| format!("cannot read it: {error}")))?;
    let words = job.or_report(bindless_spirv::words_from_bytes(&bytes))?;
    let outcome = job.repair_and_report(&words)?;
    let bytes = if outcome.words == words { bytes } else { to_bytes(&outcome.words) };
    Some(Module { bytes, declarations: declarations(&words) })
}
