//! Memory that belongs to one invocation, followed from each write to the reads that see it.
//!
//! Each part of a variable is a *cell*. Reads and writes are logged while the function is
//! visited, then linked as in the construction of SSA form.

use std::ops::Range;

use super::control::Control;
use super::graph::{Graph, Node};
use crate::adjacency::Adjacency;
use crate::budget::{Budget, TooComplex};

struct Event {
    cell: usize,
    node: Node,
    is_write: bool,
}

pub(super) struct Cells {
    /// For each cell, a block that overwrites it before, and dominates, all other uses. Its value
    /// is dead outside that block's subtree. The entry block serves when there is none.
    scopes: Vec<Option<usize>>,
    written: Vec<bool>,
    events: Vec<Event>,
    events_of: Vec<Range<usize>>,
    /// Pairs of cell and block.
    writes: Vec<(usize, usize)>,
}

impl Cells {
    pub(super) fn new(blocks: usize) -> Self {
        Self {
            scopes: Vec::new(),
            written: Vec::new(),
            events: Vec::new(),
            events_of: vec![0..0; blocks],
            writes: Vec::new(),
        }
    }

    /// Returns the first of `count` new cells.
    pub(super) fn allocate(&mut self, count: usize) -> usize {
        let first = self.scopes.len();
        self.scopes.resize(first + count, None);
        self.written.resize(first + count, false);
        first
    }

    pub(super) fn is_written(&self, cell: usize) -> bool {
        self.written[cell]
    }

    pub(super) fn read(
        &mut self,
        cell: usize,
        block: usize,
        control: &Control<'_>,
        graph: &mut Graph<'_>,
    ) -> Node {
        let node = graph.node(control.loops.around[block]);
        self.log(Event { cell, node, is_write: false }, block, control);
        node
    }

    pub(super) fn write(&mut self, cell: usize, node: Node, block: usize, control: &Control<'_>) {
        self.written[cell] = true;
        self.writes.push((cell, block));
        self.log(Event { cell, node, is_write: true }, block, control);
    }

    /// All events of a block are logged together, and after those of its dominators.
    fn log(&mut self, event: Event, block: usize, control: &Control<'_>) {
        let scope = &mut self.scopes[event.cell];
        *scope = Some(match *scope {
            None if event.is_write => block,
            Some(scope) if control.cfg.dominators.contains(scope, block) => scope,
            _ => 0,
        });
        let range = &mut self.events_of[block];
        if range.end == 0 {
            range.start = self.events.len();
        }
        self.events.push(event);
        range.end = self.events.len();
    }

    /// Gives every read its edges. `on_entry` is asked once for each cell whose first value counts.
    pub(super) fn link(
        &self,
        control: &Control<'_>,
        graph: &mut Graph<'_>,
        budget: &Budget,
        mut on_entry: impl FnMut(usize, &mut Graph<'_>) -> Node,
    ) -> Result<(), TooComplex> {
        let cfg = control.cfg;
        let (phis, phis_of) = self.place_phis(control, graph, budget)?;
        let mut entry_values = vec![None; self.scopes.len()];
        let mut value_of = |cell: usize, current: &[Option<Node>], graph: &mut Graph<'_>| {
            current[cell]
                .unwrap_or_else(|| *entry_values[cell].get_or_insert_with(|| on_entry(cell, graph)))
        };
        let mut current = vec![None; self.scopes.len()];
        let mut undo: Vec<(usize, usize, Option<Node>)> = Vec::new();
        for block in cfg.dominators.nodes_in_preorder() {
            while let Some((_, cell, old)) =
                undo.pop_if(|(by, ..)| !cfg.dominators.contains(*by, block))
            {
                current[cell] = old;
            }
            for &(cell, phi) in phis_of[block].iter().map(|&phi| &phis[phi]) {
                undo.push((block, cell, current[cell].replace(phi)));
            }
            for &Event { cell, node, is_write } in &self.events[self.events_of[block].clone()] {
                budget.spend(1)?;
                if is_write {
                    undo.push((block, cell, current[cell].replace(node)));
                } else {
                    let value = value_of(cell, &current, graph);
                    let value = control.carry(value, block, block, graph);
                    graph.edge(value, node);
                }
            }
            for &next in &cfg.successors[block] {
                for &(cell, phi) in phis_of[next].iter().map(|&phi| &phis[phi]) {
                    budget.spend(1)?;
                    let value = value_of(cell, &current, graph);
                    let value = control.carry(value, block, next, graph);
                    graph.edge(value, phi);
                }
            }
        }
        Ok(())
    }

    /// Returns the cell and node of each phi, and the phis of each block.
    fn place_phis(
        &self,
        control: &Control<'_>,
        graph: &mut Graph<'_>,
        budget: &Budget,
    ) -> Result<(Vec<(usize, Node)>, Adjacency), TooComplex> {
        let cfg = control.cfg;
        let writers = Adjacency::new(self.scopes.len(), self.writes.iter().copied());
        let mut read_at_exit = vec![false; self.scopes.len()];
        for event in &self.events[cfg.exit.map_or(0..0, |exit| self.events_of[exit].clone())] {
            read_at_exit[event.cell] = true;
        }
        let (mut phis, mut blocks, mut pending) = (Vec::new(), Vec::new(), Vec::new());
        let mut latest_cell = vec![usize::MAX; cfg.blocks.len()];
        for (cell, scope) in self.scopes.iter().enumerate() {
            let Some(scope) = *scope else { continue };
            pending.extend_from_slice(&writers[cell]);
            while let Some(writer) = pending.pop() {
                budget.spend(cfg.frontiers[writer].len())?;
                for &block in &cfg.frontiers[writer] {
                    let is_live = block != scope
                        && cfg.dominators.contains(scope, block)
                        && (Some(block) != cfg.exit || read_at_exit[cell]);
                    if is_live && std::mem::replace(&mut latest_cell[block], cell) != cell {
                        let phi = graph.node(control.loops.around[block]);
                        graph.edge(control.join(block), phi);
                        phis.push((cell, phi));
                        blocks.push(block);
                        pending.push(block);
                    }
                }
            }
        }
        Ok((phis, Adjacency::new(cfg.blocks.len(), blocks.iter().copied().zip(0..))))
    }
}
