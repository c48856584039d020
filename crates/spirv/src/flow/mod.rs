//! A function's control flow: blocks, dominators and loops.

mod cfg;
mod dependence;
mod loops;
mod returns;
mod tree;

pub(crate) use cfg::Cfg;
pub(crate) use dependence::dependents;
pub(crate) use loops::{LoopExtent, Loops, NO_LOOP};
pub(crate) use returns::bypassed_blocks;
