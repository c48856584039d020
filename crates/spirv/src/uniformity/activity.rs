//! Where lanes may be inactive, and which values those lanes then lack.
//!
//! For an undecorated access SwiftShader takes the index of a subgroup's first lane, even if that
//! lane is inactive. Inactive lanes do all arithmetic, but skip phis and most loads. So a value
//! from one of those is *masked*: uniform by the specification, and still unsafe as a bare index.

use super::control::Control;
use super::graph::{Graph, Node, UNIFORM};
use crate::adjacency::Adjacency;
use crate::budget::{Budget, TooComplex};
use crate::flow::{self, Cfg, NO_LOOP};
use crate::module::{Function, Inst, Module, Op, StorageClass, TypeIndex};

/// A pointer that took more steps than this to make counts as computed.
const MAX_CHAINS: usize = 8;

/// Its nodes vary where some lanes of a subgroup may be inactive.
pub(super) struct Activity<'f> {
    cfg: &'f Cfg,
    dependents: Adjacency,
    at_start: Vec<Node>,
    /// For each block, lanes were discarded in an earlier call. Empty if no call discards.
    discarded: Vec<Node>,
    /// For each block, the mask that a driver may put on all that it computes.
    pub(super) bypass_masks: Vec<Node>,
    /// At the instruction being visited.
    pub(super) here: Node,
    /// The function discards some lanes and not others.
    pub(super) discards: Node,
}

impl<'f> Activity<'f> {
    /// Masks every phi. `on_entry` is the caller's node, or `UNIFORM` to mask nothing at all.
    pub(super) fn new(
        module: &Module<'_>,
        function: &Function,
        control: &Control<'f>,
        on_entry: Node,
        graph: &mut Graph<'_>,
        budget: &Budget,
    ) -> Result<Self, TooComplex> {
        let (cfg, count) = (control.cfg, control.cfg.blocks.len());
        let dependents = if on_entry == UNIFORM {
            Adjacency::new(count, std::iter::empty())
        } else {
            flow::dependents(cfg, budget)?
        };
        let mut at_start = vec![UNIFORM; count];
        for (block, node) in at_start.iter_mut().enumerate().filter(|_| on_entry != UNIFORM) {
            *node = graph.node(NO_LOOP);
            graph.edge(on_entry, *node);
            if control.join(block) != UNIFORM {
                let mask = graph.mask(*node);
                graph.edge(mask, control.join(block));
            }
        }
        let mut bypass_masks = vec![UNIFORM; count];
        if on_entry != UNIFORM {
            for (block, merge) in flow::bypassed_blocks(module, function, cfg, budget)? {
                let mask = graph.mask(at_start[merge]);
                bypass_masks[block] = graph.both(bypass_masks[block], mask);
            }
        }
        let discards = graph.node(NO_LOOP);
        Ok(Self {
            cfg,
            dependents,
            at_start,
            bypass_masks,
            discarded: Vec::new(),
            here: UNIFORM,
            discards,
        })
    }

    pub(super) fn enter(&mut self, block: usize) {
        self.here = self.at_start[block];
    }

    pub(super) fn leave(
        &self,
        block: usize,
        terminator: &Inst<'_>,
        condition: Node,
        graph: &mut Graph<'_>,
    ) {
        for &dependent in &self.dependents[block] {
            graph.edge(condition, self.at_start[dependent]);
            graph.edge(self.here, self.at_start[dependent]);
        }
        if matches!(terminator.op, Some(Op::Kill | Op::TerminateInvocation)) {
            graph.edge(self.here, self.discards);
        }
    }

    /// Records a call in `block` that loses some lanes if `cause` varies.
    pub(super) fn discard(&mut self, block: usize, cause: Node, graph: &mut Graph<'_>) {
        if cause == UNIFORM {
            return;
        }
        if self.discarded.is_empty() {
            self.discarded = self.at_start.iter().map(|_| graph.node(NO_LOOP)).collect();
            for (from, &node) in self.discarded.iter().enumerate() {
                graph.edge(node, self.at_start[from]);
                self.cfg.successors[from]
                    .iter()
                    .for_each(|&to| graph.edge(node, self.discarded[to]));
            }
        }
        self.cfg.successors[block].iter().for_each(|&to| graph.edge(cause, self.discarded[to]));
        graph.edge(cause, self.discards);
        self.here = graph.both(self.here, cause);
    }
}

/// Tells the reads that inactive lanes skip from those that serve all lanes at once.
pub(super) struct Reads<'m> {
    module: &'m Module<'m>,
    /// By the position of a type: it is or holds one that a local is indexed into by a computed
    /// value. No optimiser turns such a local into plain values.
    stays_in_memory: Vec<bool>,
}

impl<'m> Reads<'m> {
    pub(super) fn new(module: &'m Module<'m>) -> Self {
        let types = &module.types;
        let mut stays_in_memory = vec![false; module.insts.len()];
        let locals = module.insts.iter().filter(|inst| types[inst.ty].is_local_pointer());
        for chain in locals.filter_map(|inst| module.chain(inst)) {
            let mut ty = &types[chain.base_type];
            for &index in chain.indices {
                if let Some(at) = ty.declared_at.filter(|_| !module.is_constant(index)) {
                    stays_in_memory[at] = true;
                }
                ty = &types[ty.step(module.constant(index), types).ty];
            }
        }
        for (at, inst) in module.globals().iter().enumerate() {
            if matches!(inst.op, Some(Op::TypeStruct | Op::TypeArray | Op::TypeMatrix)) {
                let mut parts = inst.ids().filter_map(|(_, id)| module.def(id));
                stays_in_memory[at] |= parts.any(|part| stays_in_memory[part]);
            }
        }
        Self { module, stays_in_memory }
    }

    /// Only a load from a constant place in a variable serves all lanes.
    pub(super) fn masks_load(&self, mut pointer: u32) -> bool {
        let module = self.module;
        let ty = module.type_of(pointer);
        if ty.class() == Some(StorageClass::UniformConstant) {
            return false;
        }
        let is_in_memory = |part: TypeIndex| {
            ty.is_local_pointer()
                && module.types[part].declared_at.is_some_and(|at| self.stays_in_memory[at])
        };
        for _ in 0..MAX_CHAINS {
            let Some(at) = module.def(pointer) else { break };
            let Some(chain) = module.chain(&module.insts[at]) else {
                let is_variable = module.is_variable(at) || ty.is_local_pointer();
                return !is_variable || is_in_memory(module.type_of(pointer).pointee());
            };
            if !chain.element.iter().chain(chain.indices).all(|&index| module.is_constant(index)) {
                break;
            }
            pointer = chain.base;
        }
        true
    }
}

/// Whether the instruction reads texels, which inactive lanes may skip.
pub(super) fn reads_texels(inst: &Inst<'_>) -> bool {
    let reads = Op::ImageSampleImplicitLod as u32..=Op::ImageRead as u32;
    inst.op.is_some_and(|op| reads.contains(&(op as u32)))
}
