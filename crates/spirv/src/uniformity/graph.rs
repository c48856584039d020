//! One function's dependence graph. An edge says: if this varies, so does that.

use crate::adjacency::Adjacency;
use crate::budget::{Budget, TooComplex};
use crate::flow::NO_LOOP;

pub(super) type Node = usize;

/// The reasons for which a node may vary: two fixed ones, and the function's inputs.
pub(super) type Bits = u128;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Causes {
    /// If one of these varies, so does the node.
    pub(super) varies: Bits,
    /// If one of these varies, the node is [masked](super::activity).
    pub(super) masked: Bits,
}

pub(super) const PER_LANE: Bits = 1;
pub(super) const PER_SUBGROUP: Bits = 2;
const FIXED_CAUSES: usize = 2;
pub(super) const INPUT_CAUSES: usize = Bits::BITS as usize - FIXED_CAUSES;

/// Inputs beyond the number of bits share them, which costs precision and nothing else.
pub(super) fn input_cause(input: usize) -> Bits {
    1 << (FIXED_CAUSES + input % INPUT_CAUSES)
}

/// The first input of each bit in `causes`.
pub(super) fn inputs_of(causes: Bits) -> impl Iterator<Item = usize> {
    let rest = |bits: Bits| Some(bits).filter(|&bits| bits != 0);
    std::iter::successors(rest(causes >> FIXED_CAUSES), move |&bits| rest(bits & (bits - 1)))
        .map(|bits| bits.trailing_zeros() as usize)
}

pub(super) const UNIFORM: Node = 0;
pub(super) const VARYING: Node = 1;

pub(super) struct Graph<'b> {
    /// For each node, whether it is a [`Self::mask`].
    is_mask: Vec<bool>,
    sources: Vec<(Node, Bits)>,
    /// For each node, the innermost loop whose iterations can change its value.
    homes: Vec<usize>,
    /// The budget keeps nodes within 32 bits.
    edges: Vec<(u32, u32)>,
    budget: &'b Budget,
}

impl<'b> Graph<'b> {
    pub(super) fn new(budget: &'b Budget) -> Self {
        let (is_mask, sources) = (vec![false; 2], vec![(VARYING, PER_LANE)]);
        Self { is_mask, sources, homes: vec![NO_LOOP; 2], edges: Vec::new(), budget }
    }

    pub(super) fn source(&mut self, causes: Bits, home: usize) -> Node {
        let node = self.node(home);
        self.sources.push((node, causes));
        node
    }

    pub(super) fn node(&mut self, home: usize) -> Node {
        self.budget.note(1);
        self.is_mask.push(false);
        self.homes.push(home);
        self.homes.len() - 1
    }

    /// A node that never varies, and is masked if `inactive` varies.
    pub(super) fn mask(&mut self, inactive: Node) -> Node {
        if inactive == UNIFORM {
            return UNIFORM;
        }
        let node = self.node(NO_LOOP);
        self.is_mask[node] = true;
        self.edge(inactive, node);
        node
    }

    pub(super) fn home(&self, node: Node) -> usize {
        self.homes[node]
    }

    /// Nothing flows from or into `UNIFORM`.
    pub(super) fn edge(&mut self, from: Node, to: Node) {
        if from != UNIFORM && to != UNIFORM {
            self.budget.note(1);
            self.edges.push((from as u32, to as u32));
        }
    }

    /// A pure function of two values that are both visible at one place.
    pub(super) fn both(&mut self, a: Node, b: Node) -> Node {
        if a == b || b == UNIFORM || a == VARYING {
            return a;
        }
        if a == UNIFORM || b == VARYING {
            return b;
        }
        // Both homes are around that place, and the inner of two loops has the higher number.
        let node = self.node(self.homes[a].max(self.homes[b]));
        self.edge(a, node);
        self.edge(b, node);
        node
    }

    /// The causes of every node.
    pub(super) fn solve(self) -> Result<Vec<Causes>, TooComplex> {
        let mut causes = vec![Causes::default(); self.homes.len()];
        self.sources.iter().for_each(|&(node, bits)| causes[node].varies = bits);
        let users = Adjacency::new(
            causes.len(),
            self.edges.iter().map(|&(from, to)| (from as Node, to as Node)),
        );
        // Sweeps in topological order carry many causes at once, and only cycles need another.
        let order = users.post_order(self.sources.iter().map(|&(node, _)| node));
        let mut rank = vec![0; causes.len()];
        order.iter().enumerate().for_each(|(position, &node)| rank[node] = position);
        let mut passed = vec![false; causes.len()];
        let mut again = std::collections::BinaryHeap::new();
        let mut first_sweep = order.iter().rev().copied();
        while let Some(node) = first_sweep.next().or_else(|| again.pop().map(|at| order[at])) {
            self.budget.spend(1 + users[node].len() / 4)?;
            passed[node] = true;
            for &user in &users[node] {
                let (from, mut merged) = (causes[node], causes[user]);
                if self.is_mask[user] {
                    merged.masked |= from.varies;
                } else {
                    merged.varies |= from.varies;
                    merged.masked |= from.masked;
                }
                if merged != causes[user] && std::mem::take(&mut passed[user]) {
                    again.push(rank[user]);
                }
                causes[user] = merged;
            }
        }
        Ok(causes)
    }
}
