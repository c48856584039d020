//! Checked mode: what shaders are told about each slot, and what they report back.

mod data;
mod fault;
mod records;
mod report;

pub(crate) use data::{HeapData, memory_barrier};
pub use fault::{Fault, FaultKind};
pub(crate) use report::{Author, Checker};
