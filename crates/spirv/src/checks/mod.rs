//! Faults that no decoration mends.

pub(crate) mod heap;
pub(crate) mod push_constants;
