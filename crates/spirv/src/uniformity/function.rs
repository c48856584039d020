//! Turns one function's instructions into a dependence graph.

use std::collections::HashMap;

use super::activity::{Activity, reads_texels};
use super::calls::{Argument, Port, Root, Summary};
use super::cells::Cells;
use super::composites::Value;
use super::control::Control;
use super::graph::{Graph, Node, PER_SUBGROUP, UNIFORM, VARYING, input_cause};
use super::memory::{Place, Pointer};
use super::rules::{MemoryRules, Rule, operands, rule};
use super::{View, merges_handles};
use crate::budget::{Budget, TooComplex};
use crate::flow::{Cfg, Loops, NO_LOOP};
use crate::module::{Function, Inst, Module, Op};

pub(super) struct Visitor<'f> {
    pub(super) module: &'f Module<'f>,
    pub(super) memory: &'f MemoryRules<'f>,
    pub(super) function: &'f Function,
    pub(super) summaries: &'f [Option<Summary>],
    pub(super) budget: &'f Budget,
    pub(super) graph: Graph<'f>,
    pub(super) control: Control<'f>,
    pub(super) activity: Activity<'f>,
    pub(super) cells: Cells,
    /// The block being visited.
    pub(super) block: usize,
    /// The nodes of values that have several.
    pub(super) parts: Vec<Node>,
    /// By position within the function. What has not been visited varies.
    pub(super) values: Vec<Value>,
    pub(super) pointers: Vec<Option<Pointer>>,
    /// The `Private` variables in use, by the position of their declaration.
    pub(super) globals: HashMap<usize, Place>,
    /// Memory that callers see, in the order of its cells.
    pub(super) shared_with_callers: Vec<(Root, Place)>,
    pub(super) inputs: Vec<Port>,
    pub(super) arguments: Vec<Argument<Node>>,
    pub(super) choices: Vec<(usize, Node)>,
    pub(super) stale_handles: Vec<(usize, Node)>,
    /// Pairs of position and block. Their operands may be defined later.
    phis: Vec<(usize, usize)>,
}

pub(super) fn summarise(
    module: &Module<'_>,
    memory: &MemoryRules<'_>,
    function: &Function,
    summaries: &[Option<Summary>],
    view: View,
    budget: &Budget,
) -> Result<Summary, TooComplex> {
    let cfg = Cfg::new(module, function, budget)?;
    let loops = Loops::new(module, function, &cfg, view.extent, budget)?;
    let mut graph = Graph::new(budget);
    let control = Control::new(&cfg, &loops, &mut graph, budget)?;
    let inactive = if view.masks { graph.source(input_cause(0), NO_LOOP) } else { UNIFORM };
    let mut visitor = Visitor {
        module,
        memory,
        function,
        summaries,
        budget,
        activity: Activity::new(module, function, &control, inactive, &mut graph, budget)?,
        control,
        graph,
        cells: Cells::new(cfg.blocks.len()),
        block: 0,
        parts: Vec::new(),
        values: vec![Value::Whole(VARYING); function.insts.len()],
        pointers: vec![None; function.insts.len()],
        globals: HashMap::new(),
        shared_with_callers: Vec::new(),
        inputs: vec![Port::INACTIVE],
        arguments: Vec::new(),
        choices: Vec::new(),
        stale_handles: Vec::new(),
        phis: Vec::new(),
    };
    visitor.declare_parameters();
    let result = visitor.allocate(module.insts[function.insts.start].ty);
    for (block, insts) in cfg.blocks.iter().enumerate() {
        visitor.block = block;
        visitor.activity.enter(block);
        for at in insts.clone().skip(1) {
            visitor.visit(at, result)?;
            budget.spend(1)?;
        }
        if let Some(last) = insts.clone().last() {
            visitor.leave_block(&module.insts[last], result)?;
        }
    }
    visitor.link_phis()?;
    visitor.finish(result)
}

impl<'f> Visitor<'f> {
    /// The index into `values` and `pointers` for the instruction at `at`, if it is in this function.
    pub(super) fn slot(&self, at: usize) -> Option<usize> {
        self.function.insts.contains(&at).then(|| at - self.function.insts.start)
    }

    /// `id` as the current block sees it.
    pub(super) fn value(&mut self, id: u32) -> Value {
        self.value_via(id, self.block)
    }

    fn value_via(&mut self, id: u32, via: usize) -> Value {
        let Some(at) = self.module.def(id) else { return Value::Whole(VARYING) };
        let Some(slot) = self.slot(at) else {
            let is_known = at < self.module.globals().len() && self.module.insts[at].op.is_some();
            return Value::Whole(if is_known { UNIFORM } else { VARYING });
        };
        let value = self.values[slot];
        if matches!(value, Value::Whole(UNIFORM | VARYING)) {
            return value;
        }
        let (loops, block) = (self.control.loops, self.block);
        let is_current = |part| loops.holds(self.graph.home(self.part(value, part)), block);
        if (0..value.len()).all(is_current) {
            return value;
        }
        let is_handle = self.module.types[self.module.insts[at].ty].is_handle;
        self.build(value.len(), |this, part| {
            let node = this.part(value, part);
            if is_handle {
                let stale = this.control.staleness(node, via, block, &mut this.graph);
                this.stale_handles.push((at, stale));
            }
            this.control.carry(node, via, block, &mut this.graph)
        })
    }

    /// One node for all of `ids`.
    pub(super) fn combine(&mut self, ids: impl Iterator<Item = u32>) -> Node {
        ids.fold(UNIFORM, |all, id| {
            let node = self.node_of(id);
            self.graph.both(all, node)
        })
    }

    /// One node for all parts of `id`.
    pub(super) fn node_of(&mut self, id: u32) -> Node {
        let value = self.value(id);
        self.whole(value)
    }

    /// It is a new node each time, since its value changes between iterations.
    pub(super) fn per_subgroup(&mut self) -> Node {
        self.graph.source(PER_SUBGROUP, self.control.loops.around[self.block])
    }

    /// `node`, for a value that inactive lanes do not get.
    pub(super) fn masked(&mut self, node: Node) -> Node {
        if node == VARYING {
            return VARYING;
        }
        let mask = self.graph.mask(self.activity.here);
        self.graph.both(node, mask)
    }

    fn visit(&mut self, at: usize, result: Place) -> Result<(), TooComplex> {
        let module = self.module;
        let inst = &module.insts[at];
        if inst.is_inert {
            return Ok(());
        }
        let slot = at - self.function.insts.start;
        let value = match inst.op {
            Some(Op::ReturnValue) => {
                let value = self.value(inst.arg(0));
                self.write(result, UNIFORM, value);
                return Ok(());
            }
            Some(
                Op::Branch
                | Op::BranchConditional
                | Op::Switch
                | Op::LoopMerge
                | Op::SelectionMerge,
            ) => return Ok(()),
            Some(Op::Variable) => self.declare_local(slot, inst),
            Some(Op::Load) => self.load(inst.arg(0), inst.args_from(1)),
            Some(Op::Store) => {
                let value = self.value(inst.arg(1));
                return self.store(inst.arg(0), value);
            }
            Some(Op::CopyMemory) => {
                let value = self.load(inst.arg(1), inst.args_from(2));
                return self.store(inst.arg(0), value);
            }
            Some(Op::CopyObject | Op::CopyLogical) => {
                if module.types[inst.ty].class().is_some() {
                    self.pointers[slot] = Some(self.pointer(inst.arg(0)));
                }
                self.value(inst.arg(0))
            }
            Some(Op::Phi) => {
                self.phis.push((at, self.block));
                let home = self.control.loops.around[self.block];
                self.build(module.types[inst.ty].parts as usize, |this, _| this.graph.node(home))
            }
            Some(Op::FunctionCall) => self.call(inst)?,
            Some(Op::CompositeConstruct) => self.construct(inst),
            Some(Op::CompositeExtract) => self.extract(inst),
            Some(Op::CompositeInsert) => self.insert(inst),
            Some(Op::VectorShuffle) => self.shuffle(inst),
            _ if module.chain(inst).is_some() => self.access_chain(at, slot)?,
            _ => self.compute(inst)?,
        };
        let mask = self.activity.bypass_masks[self.block];
        let is_data = module.types[inst.ty].class().is_none();
        self.values[slot] = if mask != UNIFORM && is_data && !inst.is(Op::Phi) {
            self.build(value.len(), |this, part| this.graph.both(this.part(value, part), mask))
        } else {
            value
        };
        // A pointer of unknown origin into an invocation's memory could write to any cell.
        let is_untraced = inst.type_id != 0
            && module.types[inst.ty].is_local_pointer()
            && !matches!(self.pointers[slot], Some(Pointer::Own(_)));
        if is_untraced && !inst.is(Op::Undef) {
            return Err(TooComplex);
        }
        if merges_handles(module, inst) && !inst.is(Op::Phi) {
            let choice = if inst.is(Op::Select) { self.value(inst.arg(0)) } else { value };
            let choice = self.whole(choice);
            self.choices.push((at, choice));
        }
        Ok(())
    }

    fn compute(&mut self, inst: &Inst<'f>) -> Result<Value, TooComplex> {
        Ok(match rule(self.module, inst) {
            Rule::Componentwise => self.componentwise(inst),
            Rule::Pure if reads_texels(inst) => {
                let address = self.combine(operands(inst));
                Value::Whole(self.masked(address))
            }
            Rule::Pure => Value::Whole(self.combine(operands(inst))),
            Rule::PerSubgroup => Value::Whole(self.per_subgroup()),
            Rule::Unknown => {
                // A function that is handed to an instruction runs out of sight.
                let is_function = |id| self.module.inst(id).is_some_and(|def| def.is(Op::Function));
                if inst.op.is_some() && operands(inst).any(is_function) {
                    return Err(TooComplex);
                }
                operands(inst).for_each(|id| self.expose(id));
                Value::Whole(VARYING)
            }
        })
    }

    fn leave_block(&mut self, terminator: &Inst<'f>, result: Place) -> Result<(), TooComplex> {
        let condition = match terminator.op {
            Some(Op::BranchConditional | Op::Switch) => self.node_of(terminator.arg(0)),
            Some(_) => UNIFORM,
            None => {
                self.write(result, UNIFORM, Value::Whole(VARYING));
                VARYING
            }
        };
        self.activity.leave(self.block, terminator, condition, &mut self.graph);
        self.control.branch(self.block, condition, &mut self.graph)
    }

    fn link_phis(&mut self) -> Result<(), TooComplex> {
        let (module, function, cfg) = (self.module, self.function, self.control.cfg);
        for (at, block) in std::mem::take(&mut self.phis) {
            self.block = block;
            let phi = self.values[at - function.insts.start];
            let (mut first, mut has_choice) = (None, false);
            for &[id, label] in module.insts[at].args.as_chunks().0 {
                let Some(via) = cfg.block(module, function, label) else { continue };
                has_choice |= *first.get_or_insert(id) != id;
                let value = self.value_via(id, via);
                let value = self.fit(value, phi.len());
                (0..phi.len())
                    .for_each(|k| self.graph.edge(self.part(value, k), self.part(phi, k)));
                self.budget.spend(phi.len())?;
            }
            let choice = if has_choice { self.control.join(block) } else { UNIFORM };
            (0..phi.len()).for_each(|part| self.graph.edge(choice, self.part(phi, part)));
            if merges_handles(module, &module.insts[at]) {
                self.choices.push((at, choice));
            }
        }
        Ok(())
    }
}
