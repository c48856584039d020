//! What a driver's inliner does to early returns.

use super::Cfg;
use crate::budget::{Budget, TooComplex};
use crate::module::{Function, Module, Op};

/// Pairs of a block and a merge block that it dominates only until a `return` in that loop or
/// switch is turned into a `break`. The block's values then pass through phis in the merge block.
pub(crate) fn bypassed_blocks(
    module: &Module<'_>,
    function: &Function,
    cfg: &Cfg,
    budget: &Budget,
) -> Result<Vec<(usize, usize)>, TooComplex> {
    let mut pairs = Vec::new();
    let Some(exit) = cfg.exit.filter(|&exit| cfg.predecessors[exit].len() > 1) else {
        return Ok(pairs);
    };
    let parent = &cfg.dominators.parent;
    let mut returns_below = vec![0; parent.len()];
    cfg.predecessors[exit].iter().for_each(|&block| returns_below[block] = 1);
    (1..parent.len()).rev().for_each(|block| returns_below[parent[block]] += returns_below[block]);
    for (header, insts) in cfg.blocks.iter().enumerate() {
        let mut last = module.insts[insts.clone()].iter().rev().filter(|inst| !inst.is_inert);
        let (Some(terminator), Some(declaration)) = (last.next(), last.next()) else { continue };
        let can_break = declaration.is(Op::LoopMerge)
            || declaration.is(Op::SelectionMerge) && terminator.is(Op::Switch);
        let merge = can_break.then(|| cfg.block(module, function, declaration.arg(0))).flatten();
        let Some(merge) = merge.filter(|&merge| returns_below[header] > returns_below[merge])
        else {
            continue;
        };
        let mut block = parent[merge];
        while block > header {
            budget.spend(1)?;
            pairs.push((block, merge));
            block = parent[block];
        }
    }
    Ok(pairs)
}
