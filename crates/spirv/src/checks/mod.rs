//! Faults that no decoration mends.

pub(crate) mod bindings;
pub(crate) mod heap;
pub(crate) mod overlap;
pub(crate) mod push_constants;
