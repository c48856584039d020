//! The reachable blocks of a function, with dominators and dominance frontiers.

use std::ops::Range;

use super::tree::Tree;
use crate::adjacency::Adjacency;
use crate::budget::{Budget, TooComplex};
use crate::module::{Function, Module, Op};

/// Blocks are numbered in reverse post-order, so only a loop's back edge leads to a lower number.
pub(crate) struct Cfg {
    /// The instructions of each block. The exit has none.
    pub(crate) blocks: Vec<Range<usize>>,
    /// An added block that every return leads to, if any is reachable.
    pub(crate) exit: Option<usize>,
    pub(crate) successors: Adjacency,
    pub(crate) predecessors: Adjacency,
    pub(crate) dominators: Tree,
    pub(crate) frontiers: Adjacency,
    /// From a block's position in the function to its number.
    numbers: Vec<Option<usize>>,
}

impl Cfg {
    /// `function` has a body. Fails on a loop with two entries, which no shader may have.
    pub(crate) fn new(
        module: &Module<'_>,
        function: &Function,
        budget: &Budget,
    ) -> Result<Self, TooComplex> {
        let exit = function.blocks.len();
        let mut edges = Vec::new();
        for (from, block) in function.blocks.iter().enumerate() {
            let terminator = &module.insts[block.end - 1];
            let targets = module.targets(terminator).filter_map(|label| module.def(label));
            edges.extend(
                targets.filter_map(|at| function.block_near(from, at)).map(|to| (from, to)),
            );
            if matches!(terminator.op, None | Some(Op::Return | Op::ReturnValue)) {
                edges.push((from, exit));
            }
        }
        let order = Adjacency::new(exit + 1, edges.iter().copied()).post_order(0..1);
        let mut numbers = vec![None; exit + 1];
        order.iter().rev().enumerate().for_each(|(number, &block)| numbers[block] = Some(number));
        let mut edges: Vec<_> =
            edges.iter().filter_map(|&(from, to)| numbers[from].zip(numbers[to])).collect();
        edges.sort_unstable();
        edges.dedup();

        let count = order.len();
        let predecessors = Adjacency::new(count, edges.iter().map(|&(from, to)| (to, from)));
        let dominators = Tree::new(immediate_dominators(count, &predecessors, budget)?);
        let is_irregular =
            |&(from, to): &_| to == 0 || to <= from && !dominators.contains(to, from);
        if edges.iter().any(is_irregular) {
            return Err(TooComplex);
        }
        let instructions = |&block: &usize| function.blocks.get(block).cloned().unwrap_or(0..0);
        Ok(Self {
            blocks: order.iter().rev().map(instructions).collect(),
            exit: numbers[exit],
            successors: Adjacency::new(count, edges.iter().copied()),
            frontiers: frontiers(&predecessors, &dominators.parent, budget)?,
            predecessors,
            dominators,
            numbers,
        })
    }

    /// The reachable block with this label.
    pub(crate) fn block(
        &self,
        module: &Module<'_>,
        function: &Function,
        label: u32,
    ) -> Option<usize> {
        self.numbers[function.block_at(module.def(label)?)?]
    }
}

/// One pass is enough, because back edges change no dominator when every loop has one entry.
fn immediate_dominators(
    count: usize,
    predecessors: &Adjacency,
    budget: &Budget,
) -> Result<Vec<usize>, TooComplex> {
    let mut parent = vec![0; count];
    // Paths from many predecessors overlap. This marks what is known to lie below `common`.
    let mut climbed_for = vec![0; count];
    for block in 1..count {
        let mut forward = predecessors[block].iter().copied().filter(|&from| from < block);
        let mut common = forward.next().unwrap_or(0);
        for mut other in forward {
            while common != other && climbed_for[other] != block {
                budget.spend(1)?;
                let deeper = if common > other { &mut common } else { &mut other };
                climbed_for[*deeper] = block;
                *deeper = parent[*deeper];
            }
        }
        parent[block] = common;
    }
    Ok(parent)
}

fn frontiers(
    predecessors: &Adjacency,
    parent: &[usize],
    budget: &Budget,
) -> Result<Adjacency, TooComplex> {
    let mut pairs = Vec::new();
    let mut latest = vec![0; parent.len()];
    for block in 1..parent.len() {
        for &from in &predecessors[block] {
            let mut runner = from;
            while runner != parent[block] && latest[runner] != block {
                budget.spend(1)?;
                latest[runner] = block;
                pairs.push((runner, block));
                runner = parent[runner];
            }
        }
    }
    Ok(Adjacency::new(parent.len(), pairs.iter().copied()))
}
