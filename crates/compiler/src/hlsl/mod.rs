//! Bindless HLSL as DXC reads it, through glslang, which lacks or misreads four parts of it.
//!
//! [`Adapter`] respells the source with stand-ins that glslang keeps, and [`restore`] turns those
//! into what was meant.

mod module;
mod source;

pub(crate) use module::restore;
pub(crate) use source::Adapter;

/// A macro and its stand-in, which computes the same value and survives inlining.
pub(crate) const NON_UNIFORM_MACRO: (&str, &str) =
    ("NonUniformResourceIndex(index)", "reversebits(reversebits(index))");

/// Stands in for the length of `T[]`, which glslang would make 1.
const UNBOUNDED: u32 = 1_048_573;
