//! A function's control flow: blocks, dominators and loops.

mod cfg;
mod loops;
mod tree;

pub(crate) use cfg::Cfg;
pub(crate) use loops::{LoopExtent, Loops, NO_LOOP};
