//! What the heap is compared with.

pub(crate) mod classic;
mod plain;
pub(crate) mod raw;
pub(crate) mod webgpu;
