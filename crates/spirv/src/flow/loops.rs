//! Natural loops: the blocks from which a back edge can still be reached.
//!
//! A block that ends in `break` is thus outside its loop, although SPIR-V's structure puts it
//! inside. Drivers do move such blocks behind the loop, where lanes from different iterations meet.

use super::Cfg;
use super::tree::Tree;
use crate::budget::{Budget, TooComplex};
use crate::module::{Function, Module, Op};

/// The root of the loop tree: the function's body.
pub(crate) const NO_LOOP: usize = 0;

pub(crate) struct Loops {
    pub(crate) tree: Tree,
    /// For each loop, its first block.
    pub(crate) header: Vec<usize>,
    /// For each block, the innermost loop around it.
    pub(crate) around: Vec<usize>,
    /// For each block, whether it starts a way out of a loop that meets no other path before the
    /// function ends, as a `return` or `discard` in a loop does.
    pub(crate) starts_dead_end: Vec<bool>,
    /// For each block, whether such a block dominates it.
    pub(crate) in_dead_end: Vec<bool>,
}

impl Loops {
    pub(crate) fn new(
        module: &Module<'_>,
        function: &Function,
        cfg: &Cfg,
        budget: &Budget,
    ) -> Result<Self, TooComplex> {
        let count = cfg.blocks.len();
        let latches = |block: usize| cfg.predecessors[block].iter().filter(move |&&at| at >= block);
        let mut header = vec![0];
        header.extend((1..count).filter(|&block| latches(block).next().is_some()));
        let mut parent = vec![NO_LOOP; header.len()];
        let mut around = vec![NO_LOOP; count];
        let mut pending = Vec::new();
        for this in (1..header.len()).rev() {
            around[header[this]] = this;
            pending.extend(latches(header[this]));
            while let Some(mut block) = pending.pop() {
                let mut inner = around[block];
                if inner == NO_LOOP {
                    around[block] = this;
                } else {
                    while parent[inner] != NO_LOOP {
                        budget.spend(1)?;
                        inner = parent[inner];
                    }
                    if inner == this {
                        continue;
                    }
                    parent[inner] = this;
                    block = header[inner];
                }
                pending.extend(cfg.predecessors[block].iter().filter(|&&from| from < block));
            }
        }
        let (starts_dead_end, in_dead_end) = (vec![false; count], vec![false; count]);
        let mut loops =
            Self { tree: Tree::new(parent), header, around, starts_dead_end, in_dead_end };
        loops.find_dead_ends(module, function, cfg);
        Ok(loops)
    }

    pub(crate) fn holds(&self, this: usize, block: usize) -> bool {
        self.tree.contains(this, self.around[block])
    }

    /// The loop in which a block is one step. A header stands for its whole loop in the parent.
    pub(crate) fn level(&self, block: usize) -> usize {
        let this = self.around[block];
        if self.header[this] == block { self.tree.parent[this] } else { this }
    }

    fn find_dead_ends(&mut self, module: &Module<'_>, function: &Function, cfg: &Cfg) {
        let count = cfg.blocks.len();
        // The code behind a loop may meet no other path either, but it is the ordinary way on.
        let mut leads_to_merge = vec![false; count];
        for (this, &header) in self.header.iter().enumerate().skip(1) {
            let merge =
                module.insts[cfg.blocks[header].clone()].iter().rfind(|i| i.is(Op::LoopMerge));
            let Some(mut block) = merge.and_then(|merge| cfg.block(module, function, merge.arg(0)))
            else {
                continue;
            };
            while !self.holds(this, block) && !std::mem::replace(&mut leads_to_merge[block], true) {
                block = cfg.dominators.parent[block];
            }
        }
        for block in 1..count {
            let is_exit = |&from: &usize| !self.holds(self.around[from], block);
            self.starts_dead_end[block] = Some(block) == cfg.exit
                || !leads_to_merge[block]
                    && cfg.predecessors[block].iter().any(is_exit)
                    && cfg.frontiers[block].iter().all(|&next| Some(next) == cfg.exit);
            self.in_dead_end[block] =
                self.starts_dead_end[block] || self.in_dead_end[cfg.dominators.parent[block]];
        }
    }
}
