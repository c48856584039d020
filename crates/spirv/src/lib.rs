//! Uniformity analysis, NonUniform repair and reflection for SPIR-V.
//!
//! A descriptor that is chosen by a varying index needs the `NonUniform` decoration, and shader
//! compilers lose it easily. [`repair`] works out which accesses vary and decorates exactly those.
//!
//! ```no_run
//! let words = bindless_spirv::words_from_bytes(&std::fs::read("shader.frag.spv")?)?;
//! let outcome = bindless_spirv::repair(&words, &bindless_spirv::Options::default())?;
//! for repair in outcome.repairs.iter().filter(|repair| repair.needed) {
//!     println!("{repair}");
//! }
//! assert!(outcome.problems.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adjacency;
mod budget;
mod checks;
mod defaults;
mod error;
mod flow;
mod mend;
mod module;
mod options;
pub mod reflect;
mod report;
mod uniformity;

pub use error::Error;
use module::{Lines, MAGIC, Module};
pub use options::{HeapInterface, Options};
pub use report::{Outcome, Problem, ProblemKind, Repair, SourceLocation};

/// Reads the bytes of a `.spv` file, of either byte order, as words in the host's order.
///
/// # Errors
///
/// The bytes do not start with SPIR-V's magic number, or end inside a word.
pub fn words_from_bytes(bytes: &[u8]) -> Result<Vec<u32>, Error> {
    let (words, rest) = bytes.as_chunks::<4>();
    let read = match words.first().map(|&word| u32::from_le_bytes(word)) {
        Some(MAGIC) => u32::from_le_bytes,
        Some(word) if word.swap_bytes() == MAGIC => u32::from_be_bytes,
        _ => return Err(Error::NotSpirv),
    };
    if !rest.is_empty() {
        return Err(Error::PartialWord { bytes: bytes.len() });
    }
    Ok(words.iter().map(|&word| read(word)).collect())
}

/// Decorates every descriptor access that may vary, and reports what cannot be mended.
///
/// Accesses that are proven uniform stay undecorated, and the author's marks are kept. A module
/// that needs nothing comes back word for word, so a second run changes nothing. The words may be
/// in either byte order.
///
/// # Errors
///
/// The words are not a well-formed module. This is a check of structure, not a full validation.
pub fn repair(words: &[u32], options: &Options) -> Result<Outcome, Error> {
    if words.first() == Some(&MAGIC.swap_bytes()) {
        let swap = |words: &[u32]| words.iter().map(|word| word.swap_bytes()).collect::<Vec<_>>();
        let outcome = repair(&swap(words), options)?;
        return Ok(Outcome { words: swap(&outcome.words), ..outcome });
    }
    let module = Module::parse(words)?;
    let lines = Lines::new(&module);
    let verdicts = uniformity::analyse(&module, options.guard_inactive_lanes);
    let (mended, repairs) = mend::mend(&module, &verdicts, &lines)?;
    let mut problems = checks::heap::check(&module, &lines, options.heap_interface);
    problems.extend(checks::push_constants::check_size(
        &module,
        &lines,
        options.max_push_constant_bytes,
    ));
    problems.extend(checks::push_constants::check_indices(&module, &lines, &verdicts));
    problems.extend(checks::overlap::check(&module, &lines));
    let [clashes, warnings] = checks::bindings::check(&module, &lines);
    // A declaration that clashes with the heap has been told where to go.
    if !problems.iter().any(|it| it.kind == ProblemKind::HeapBindingClash) {
        problems.extend(clashes);
    }
    Ok(Outcome { words: mended.unwrap_or_else(|| words.to_vec()), repairs, problems, warnings })
}
