//! Uniformity analysis, NonUniform repair and reflection for SPIR-V.

mod error;
mod options;
pub mod reflect;
mod report;

pub use error::Error;
pub use options::{HeapInterface, Options};
pub use report::{Outcome, Problem, ProblemKind, Repair, SourceLocation};

const MAGIC: u32 = 0x0723_0203;

/// Reads the bytes of a `.spv` file, of either byte order, as words in the host's order.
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

/// Checks the module's header.
pub fn repair(words: &[u32], _options: &Options) -> Result<Outcome, Error> {
    if words.len() < 5 || words[0] != MAGIC {
        return Err(Error::NotSpirv);
    }
    Ok(Outcome { words: words.to_vec(), repairs: Vec::new(), problems: Vec::new() })
}
