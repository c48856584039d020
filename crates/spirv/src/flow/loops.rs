//! A function's loops, and the ways out of them.

use super::Cfg;
use super::tree::Tree;
use crate::budget::{Budget, TooComplex};
use crate::module::{Function, Module, Op};

/// The root of the loop tree: the function's body.
pub(crate) const NO_LOOP: usize = 0;

/// Whether a block that ends in `break` or `return` counts as part of its loop.
#[derive(Clone, Copy)]
pub(crate) enum LoopExtent {
    /// It does not, since no back edge follows it. A driver may move such a block behind the
    /// loop, where lanes from different iterations meet.
    Natural,
    /// It does, as in the specification: a loop lasts until its merge block.
    Structured,
}

pub(crate) struct Loops {
    /// A loop has a higher number than those around it.
    pub(crate) tree: Tree,
    /// For each loop, its first block.
    pub(crate) header: Vec<usize>,
    /// For each loop, its merge block, if it declares one that is reachable.
    merge: Vec<Option<usize>>,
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
        extent: LoopExtent,
        budget: &Budget,
    ) -> Result<Self, TooComplex> {
        let count = cfg.blocks.len();
        let mut header = vec![0];
        header.extend((1..count).filter(|&block| latches(cfg, block).next().is_some()));
        let merge_of = |&block: &usize| {
            let insts = &module.insts[cfg.blocks[block].clone()];
            cfg.block(module, function, insts.iter().rfind(|inst| inst.is(Op::LoopMerge))?.arg(0))
        };
        let merge: Vec<_> = header.iter().map(merge_of).collect();
        let (parent, around) = match extent {
            LoopExtent::Natural => nest_naturally(cfg, &header, budget)?,
            LoopExtent::Structured => nest_by_structure(cfg, &header, &merge),
        };
        let (starts_dead_end, in_dead_end) = (vec![false; count], vec![false; count]);
        let mut loops =
            Self { tree: Tree::new(parent), header, merge, around, starts_dead_end, in_dead_end };
        // Wrong merge instructions can put part of a cycle outside its loop.
        let is_nested = |to: usize| {
            let required = |from| if from < to { loops.level(to) } else { loops.around[to] };
            cfg.predecessors[to].iter().all(|&from| loops.holds(required(from), from))
        };
        if !(1..count).all(is_nested) {
            return Err(TooComplex);
        }
        loops.find_dead_ends(cfg);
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

    /// Whether some loop is left for a block other than its merge, so that the extent matters.
    pub(crate) fn has_side_exit(&self, cfg: &Cfg) -> bool {
        self.around.iter().enumerate().any(|(block, &this)| {
            let is_side_exit = |&to: &usize| !self.holds(this, to) && Some(to) != self.merge[this];
            cfg.successors[block].iter().any(is_side_exit)
        })
    }

    fn find_dead_ends(&mut self, cfg: &Cfg) {
        let count = cfg.blocks.len();
        // The code behind a loop may meet no other path either, but it is the ordinary way on.
        let mut leads_to_merge = vec![false; count];
        for (this, &merge) in self.merge.iter().enumerate() {
            let Some(mut block) = merge else { continue };
            while !self.holds(this, block) && !std::mem::replace(&mut leads_to_merge[block], true) {
                block = cfg.dominators.parent[block];
            }
        }
        for (block, leads_to_merge) in leads_to_merge.into_iter().enumerate().skip(1) {
            let is_exit = |&from: &usize| !self.holds(self.around[from], block);
            self.starts_dead_end[block] = Some(block) == cfg.exit
                || !leads_to_merge
                    && self.around[block] == NO_LOOP
                    && cfg.predecessors[block].iter().any(is_exit)
                    && cfg.frontiers[block].iter().all(|&next| Some(next) == cfg.exit);
            self.in_dead_end[block] =
                self.starts_dead_end[block] || self.in_dead_end[cfg.dominators.parent[block]];
        }
    }
}

fn latches(cfg: &Cfg, header: usize) -> impl Iterator<Item = usize> {
    cfg.predecessors[header].iter().copied().filter(move |&from| from >= header)
}

/// Returns each loop's parent, and each block's innermost loop.
fn nest_naturally(
    cfg: &Cfg,
    header: &[usize],
    budget: &Budget,
) -> Result<(Vec<usize>, Vec<usize>), TooComplex> {
    let mut parent = vec![NO_LOOP; header.len()];
    let mut around = vec![NO_LOOP; cfg.blocks.len()];
    let mut pending = Vec::new();
    for this in (1..header.len()).rev() {
        around[header[this]] = this;
        pending.extend(latches(cfg, header[this]));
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
    Ok((parent, around))
}

/// Returns each loop's parent, and each block's innermost loop.
fn nest_by_structure(
    cfg: &Cfg,
    header: &[usize],
    merge: &[Option<usize>],
) -> (Vec<usize>, Vec<usize>) {
    let mut parent = vec![NO_LOOP];
    let mut around = vec![NO_LOOP; cfg.blocks.len()];
    for block in (1..cfg.blocks.len()).filter(|&block| Some(block) != cfg.exit) {
        let above = around[cfg.dominators.parent[block]];
        around[block] = if merge[above] == Some(block) { parent[above] } else { above };
        if header.get(parent.len()) == Some(&block) {
            parent.push(around[block]);
            around[block] = parent.len() - 1;
        }
    }
    (parent, around)
}
