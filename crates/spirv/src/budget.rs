//! The cap on analysis work that keeps the pass linear on any input.

use std::cell::Cell;

const STEPS_PER_WORD: usize = 48;
/// Lets a small module nest as deeply as SPIR-V allows.
const FREE_STEPS: usize = 1 << 21;

/// The precise analysis cannot go on, and the coarse one has to answer.
#[derive(Debug)]
pub(crate) struct TooComplex;

pub(crate) struct Budget {
    spent: Cell<usize>,
    limit: usize,
}

impl Budget {
    pub(crate) fn for_words(words: usize) -> Self {
        let limit = words.saturating_mul(STEPS_PER_WORD).saturating_add(FREE_STEPS);
        Self { spent: Cell::new(0), limit: limit.min(u32::MAX as usize / 4) }
    }

    /// Counts work that a later [`Self::spend`] will check.
    pub(crate) fn note(&self, steps: usize) {
        self.spent.set(self.spent.get().saturating_add(steps));
    }

    pub(crate) fn spend(&self, steps: usize) -> Result<(), TooComplex> {
        self.note(steps);
        if self.is_exhausted() { Err(TooComplex) } else { Ok(()) }
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.spent.get() > self.limit
    }
}
