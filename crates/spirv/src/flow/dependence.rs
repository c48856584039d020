//! Control dependence: which blocks a branch decides to run.

use super::Cfg;
use crate::adjacency::Adjacency;
use crate::budget::{Budget, TooComplex};

/// For each block, the blocks that only some ways out of it lead to.
pub(crate) fn dependents(cfg: &Cfg, budget: &Budget) -> Result<Adjacency, TooComplex> {
    let end = cfg.blocks.len();
    let after = post_dominators(cfg, budget)?;
    let (mut pairs, mut latest) = (Vec::new(), vec![end; end]);
    for branch in (0..end).filter(|&block| cfg.successors[block].len() > 1) {
        for mut block in cfg.successors[branch].iter().copied() {
            while block != after[branch] && block != end && latest[block] != branch {
                budget.spend(1)?;
                latest[block] = branch;
                pairs.push((branch, block));
                block = after[block];
            }
        }
    }
    Ok(Adjacency::new(end, pairs.iter().copied()))
}

/// For each block, the next one that all ways out of it lead to, or else the number of blocks.
fn post_dominators(cfg: &Cfg, budget: &Budget) -> Result<Vec<usize>, TooComplex> {
    let end = cfg.blocks.len();
    let is_last = |&block: &usize| cfg.successors[block].is_empty();
    let order = cfg.predecessors.post_order((0..end).filter(is_last));
    let mut rank = vec![end; end + 1];
    order.iter().enumerate().for_each(|(position, &block)| rank[block] = position);
    let (mut after, mut is_known) = (vec![end; end], vec![false; end]);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &block in order.iter().rev() {
            budget.spend(1)?;
            let mut known = cfg.successors[block].iter().copied().filter(|&next| is_known[next]);
            let mut common = known.next().unwrap_or(end);
            for mut other in known {
                while common != other {
                    budget.spend(1)?;
                    let earlier = if rank[common] < rank[other] { &mut common } else { &mut other };
                    *earlier = after[*earlier];
                }
            }
            has_changed |= std::mem::replace(&mut after[block], common) != common;
            is_known[block] = true;
        }
    }
    Ok(after)
}
