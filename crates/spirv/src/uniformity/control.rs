//! How a varying branch makes values vary.
//!
//! Lanes inside one arm still agree. They disagree where two arms meet (a *join*), and behind a
//! loop that they left in different iterations. To find a branch's joins, each arm gets a label
//! that hops along dominance frontiers; a block that two labels reach is a join. The walk stays in
//! the branch's own loop, and what leaves that loop is handled once for the whole loop.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Graph, Node, UNIFORM, VARYING};
use crate::adjacency::Adjacency;
use crate::budget::{Budget, TooComplex};
use crate::flow::{Cfg, Loops, NO_LOOP};

/// The ways in which an iteration ends.
#[derive(Clone, Copy)]
enum Ending {
    Repeat,
    Break,
    DeadEnd,
}

/// Which arms of a branch arrive somewhere.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Arrivals {
    #[default]
    None,
    One(usize),
    Several,
}

impl Arrivals {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

pub(super) struct Control<'f> {
    pub(super) cfg: &'f Cfg,
    pub(super) loops: &'f Loops,
    budget: &'f Budget,
    /// For each block: lanes arrive by different ways. With only one way it stays `UNIFORM`.
    joins: Vec<Node>,
    /// For each loop: lanes reach the code behind it from different iterations.
    breaks: Vec<Node>,
    /// For each loop: some lanes take a dead end while others go on.
    dead_ends: Vec<Node>,
    /// For each block, the ends that the blocks it dominates lead to directly.
    ends: Vec<[bool; 3]>,
    arrivals: Vec<Arrivals>,
    pending: BinaryHeap<Reverse<usize>>,
}

impl<'f> Control<'f> {
    pub(super) fn new(
        cfg: &'f Cfg,
        loops: &'f Loops,
        graph: &mut Graph<'_>,
        budget: &'f Budget,
    ) -> Result<Self, TooComplex> {
        let (blocks, loop_count) = (cfg.blocks.len(), loops.header.len());
        let can_join = |block: usize| cfg.predecessors[block].len() > 1;
        let join = |block| if can_join(block) { graph.node(NO_LOOP) } else { UNIFORM };
        let joins = (0..blocks).map(join).collect();
        let mut nodes = |count| (0..count).map(|_| graph.node(NO_LOOP)).collect();
        let mut control = Self {
            cfg,
            loops,
            budget,
            joins,
            breaks: nodes(loop_count),
            dead_ends: nodes(loop_count),
            ends: vec![[false; 3]; blocks],
            arrivals: vec![Arrivals::None; blocks],
            pending: BinaryHeap::new(),
        };
        let exits = control.find_ends()?;
        for this in 1..loop_count {
            let (breaks, dead_ends) = (control.breaks[this], control.dead_ends[this]);
            let parent = loops.tree.parent[this];
            for &target in &exits[this] {
                if loops.starts_dead_end[target] {
                    graph.edge(breaks, dead_ends);
                    graph.edge(dead_ends, control.joins[target]);
                } else {
                    graph.edge(breaks, control.joins[target]);
                }
            }
            graph.edge(dead_ends, control.dead_ends[parent]);
            // Seen from outside, a loop is one branch to all its exits.
            control.diverge(breaks, parent, &exits[this], graph)?;
        }
        if let Some(exit) = cfg.exit {
            graph.edge(control.dead_ends[NO_LOOP], control.joins[exit]);
        }
        Ok(control)
    }

    pub(super) fn join(&self, block: usize) -> Node {
        self.joins[block]
    }

    /// Records that `block` ends in a branch on `condition`.
    pub(super) fn branch(
        &mut self,
        block: usize,
        condition: Node,
        graph: &mut Graph<'_>,
    ) -> Result<(), TooComplex> {
        let cfg = self.cfg;
        self.diverge(condition, self.loops.around[block], &cfg.successors[block], graph)
    }

    /// A node for "lanes reach `block` from different iterations of a loop in which `value`
    /// changes". For the operand of a phi, `via` is the predecessor; otherwise it is `block`.
    pub(super) fn staleness(
        &self,
        value: Node,
        via: usize,
        block: usize,
        graph: &mut Graph<'_>,
    ) -> Node {
        let mut this = graph.home(value);
        if self.loops.holds(this, block) {
            return UNIFORM;
        }
        if self.budget.is_exhausted() {
            return VARYING;
        }
        let mut left = Vec::new();
        while !self.loops.holds(this, block) {
            left.push(this);
            this = self.loops.tree.parent[this];
        }
        let stale = graph.node(this);
        for this in left {
            graph.edge(self.breaks[this], stale);
            if self.loops.in_dead_end[via] || self.loops.in_dead_end[block] {
                graph.edge(self.dead_ends[this], stale);
            }
        }
        stale
    }

    /// `value` as it is seen in `block`.
    pub(super) fn carry(
        &self,
        value: Node,
        via: usize,
        block: usize,
        graph: &mut Graph<'_>,
    ) -> Node {
        let seen = self.staleness(value, via, block, graph);
        if seen == UNIFORM {
            return value;
        }
        graph.edge(value, seen);
        seen
    }

    fn end_of(&self, this: usize, target: usize) -> Option<Ending> {
        if this != NO_LOOP && target == self.loops.header[this] {
            Some(Ending::Repeat)
        } else if self.loops.holds(this, target) {
            None
        } else if self.loops.starts_dead_end[target] {
            Some(Ending::DeadEnd)
        } else {
            Some(Ending::Break)
        }
    }

    /// Fills `ends`, and returns the blocks to which each loop exits.
    fn find_ends(&mut self) -> Result<Adjacency, TooComplex> {
        let (cfg, loops) = (self.cfg, self.loops);
        let mut exits = Vec::new();
        for block in 0..cfg.blocks.len() {
            for &target in &cfg.successors[block] {
                let (mut this, mut step) = (loops.around[block], block);
                while let Some(end) = self.end_of(this, target) {
                    self.budget.spend(1)?;
                    if step != loops.header[this] {
                        self.ends[step][end as usize] = true;
                    }
                    if matches!(end, Ending::Repeat) {
                        break;
                    }
                    exits.push((this, target));
                    (this, step) = (loops.tree.parent[this], loops.header[this]);
                }
            }
        }
        for block in (1..cfg.blocks.len()).rev() {
            let level = loops.level(block);
            let mut above = cfg.dominators.parent[block];
            let mut this = loops.around[above];
            while this != level && this != NO_LOOP {
                self.budget.spend(1)?;
                (this, above) = (loops.tree.parent[this], loops.header[this]);
            }
            if above != loops.header[level] {
                let (below, ends) = (self.ends[block], self.ends[above]);
                self.ends[above] = std::array::from_fn(|end| ends[end] || below[end]);
            }
        }
        exits.sort_unstable();
        exits.dedup();
        Ok(Adjacency::new(loops.header.len(), exits.iter().copied()))
    }

    /// Adds the edges for lanes in loop `this` that part towards `arms` when `cause` varies.
    fn diverge(
        &mut self,
        cause: Node,
        this: usize,
        arms: &[usize],
        graph: &mut Graph<'_>,
    ) -> Result<(), TooComplex> {
        if cause == UNIFORM || arms.len() < 2 {
            return Ok(());
        }
        let cfg = self.cfg;
        let mut ends = [Arrivals::None; 3];
        for (arm, &target) in arms.iter().enumerate() {
            // A join is labelled by its block, so the arms' labels start above those.
            let label = Arrivals::One(cfg.blocks.len() + arm);
            match self.end_of(this, target) {
                Some(end) => ends[end as usize] = ends[end as usize].and(label),
                None => self.arrive(target, label),
            }
        }
        while let Some(Reverse(block)) = self.pending.pop() {
            self.budget.spend(1 + cfg.frontiers[block].len())?;
            let mut label = std::mem::take(&mut self.arrivals[block]);
            if label == Arrivals::Several {
                graph.edge(cause, self.joins[block]);
                label = Arrivals::One(block);
            }
            if self.pending.is_empty() && ends == [Arrivals::None; 3] {
                return Ok(());
            }
            for &next in &cfg.frontiers[block] {
                if next > block && self.loops.holds(this, next) {
                    self.arrive(next, label);
                }
            }
            for (end, reached) in ends.iter_mut().zip(self.ends[block]) {
                if reached {
                    *end = end.and(label);
                }
            }
        }
        let [repeats, breaks, dead_ends] = ends;
        if repeats == Arrivals::Several {
            graph.edge(cause, self.joins[self.loops.header[this]]);
        }
        if breaks != Arrivals::None && breaks.and(repeats) == Arrivals::Several {
            graph.edge(cause, self.breaks[this]);
        }
        if dead_ends != Arrivals::None && dead_ends.and(breaks).and(repeats) == Arrivals::Several {
            graph.edge(cause, self.dead_ends[this]);
        }
        Ok(())
    }

    fn arrive(&mut self, block: usize, label: Arrivals) {
        if self.arrivals[block] == Arrivals::None {
            self.pending.push(Reverse(block));
        }
        self.arrivals[block] = self.arrivals[block].and(label);
    }
}
