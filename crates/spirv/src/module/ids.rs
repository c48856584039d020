//! From an id to the instruction that defines it.

use std::collections::HashMap;

const UNDEFINED: u32 = u32::MAX;

/// Ids up to the module's size are in an array and the rest in a map, so that memory follows the
/// size of the input and not the bound that it claims.
pub(super) struct IdTable {
    dense: Vec<u32>,
    sparse: HashMap<u32, u32>,
}

impl IdTable {
    pub(super) fn new(bound: u32, module_words: usize) -> Self {
        Self { dense: vec![UNDEFINED; module_words.min(bound as usize)], sparse: HashMap::new() }
    }

    pub(super) fn get(&self, id: u32) -> Option<usize> {
        let at = *self.dense.get(id as usize).or_else(|| self.sparse.get(&id))?;
        (at != UNDEFINED).then_some(at as usize)
    }

    pub(super) fn insert(&mut self, id: u32, at: usize) {
        match self.dense.get_mut(id as usize) {
            Some(entry) => *entry = at as u32,
            None => drop(self.sparse.insert(id, at as u32)),
        }
    }
}
