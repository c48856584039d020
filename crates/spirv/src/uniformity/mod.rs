//! The uniformity analysis: for each choice of a descriptor, can lanes choose differently?
//!
//! Functions are visited callees first. Each becomes a dependence graph, which is solved in terms
//! of the function's inputs and kept as a summary, so every call gets its own answer. A second
//! pass, callers first, finds which inputs do vary.

mod activity;
mod calls;
mod cells;
mod coarse;
mod composites;
mod control;
mod function;
mod graph;
mod memory;
mod rules;

use calls::Summary;
use graph::{Bits, Causes, PER_LANE, PER_SUBGROUP, input_cause};
use rules::MemoryRules;

use crate::adjacency::Adjacency;
use crate::budget::{Budget, TooComplex};
use crate::flow::LoopExtent;
use crate::module::{Flags, Inst, Module, Op, StorageClass};

/// How far lanes may disagree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Variation {
    Uniform,
    /// The instruction never runs, so nothing was proven about it.
    Unreached,
    /// Only in lanes that are inactive, as [`activity`] explains.
    Masked,
    /// Not by the specification, but in a block that a driver may move out of its loop.
    WhenMoved,
    /// Only between subgroups.
    PerSubgroup,
    PerLane,
}

/// Answers, by the position of an instruction.
pub(crate) struct Verdicts {
    /// For an access chain, its [choosing indices](Module::choosing_indices). For an instruction
    /// that [`merges_handles`], its choice.
    pub(crate) choice: Vec<Variation>,
    /// For a handle made in a loop: it is used behind the loop by lanes from different iterations.
    pub(crate) staleness: Vec<Variation>,
}

/// Whether the instruction's result is one of several handles, other than by indexing.
pub(crate) fn merges_handles<'a>(module: &Module<'a>, inst: &Inst<'a>) -> bool {
    let ty = &module.types[inst.ty];
    if inst.type_id == 0 || !ty.is_handle || ty.is_local_pointer() {
        return false;
    }
    match inst.op {
        Some(Op::Load) => {
            module.type_of(inst.arg(0)).class() != Some(StorageClass::UniformConstant)
        }
        Some(
            Op::Function
            | Op::FunctionParameter
            | Op::Variable
            | Op::CopyObject
            | Op::CopyLogical
            | Op::CompositeConstruct
            | Op::CompositeInsert
            | Op::Bitcast
            | Op::SampledImage
            | Op::Image
            | Op::ImageTexelPointer
            | Op::UntypedImageTexelPointerEXT
            | Op::RawAccessChainNV
            | Op::Undef,
        ) => false,
        _ => module.chain(inst).is_none(),
    }
}

/// What one run of the precise analysis assumes of a driver.
#[derive(Clone, Copy)]
struct View {
    extent: LoopExtent,
    /// It may take an index from an inactive lane.
    masks: bool,
}

pub(crate) fn analyse(module: &Module<'_>, guard_inactive_lanes: bool) -> Verdicts {
    let is_question = |inst| match module.chain(inst) {
        Some(chain) => !module.choosing_indices(&chain).all(|index| module.is_constant(index)),
        None => merges_handles(module, inst),
    };
    if !module.insts.iter().any(is_question) {
        let uniform = vec![Variation::Uniform; module.insts.len()];
        return Verdicts { choice: uniform.clone(), staleness: uniform };
    }
    let memory = MemoryRules::new(module);
    let cautious = View { extent: LoopExtent::Natural, masks: guard_inactive_lanes };
    let specified = View { extent: LoopExtent::Structured, masks: false };
    let Ok((mut verdicts, has_side_exit)) = precise(module, &memory, cautious) else {
        return coarse::analyse(module, &memory, guard_inactive_lanes);
    };
    // The cautious view decides what is decorated, and the specification's what is a fault.
    if has_side_exit && let Ok((specified, _)) = precise(module, &memory, specified) {
        let choices = verdicts.choice.iter_mut().zip(specified.choice);
        for (cautious, specified) in
            choices.chain(verdicts.staleness.iter_mut().zip(specified.staleness))
        {
            *cautious = specified.max(Variation::WhenMoved).min(*cautious);
        }
    }
    verdicts
}

/// Also returns whether the other extent could give other verdicts.
fn precise(
    module: &Module<'_>,
    memory: &MemoryRules<'_>,
    view: View,
) -> Result<(Verdicts, bool), TooComplex> {
    let budget = &Budget::for_words(module.words.len());
    let count = module.functions.len();
    let mut calls = Vec::new();
    for (caller, function) in module.functions.iter().enumerate() {
        let sites = module.insts[function.insts.clone()].iter().filter(|i| i.is(Op::FunctionCall));
        calls.extend(sites.filter_map(|site| Some((caller, module.function_index(site.arg(0))?))));
    }
    let order = Adjacency::new(count, calls.iter().copied()).post_order(0..count);
    let mut summaries: Vec<Option<Summary>> = (0..count).map(|_| None).collect();
    for &index in &order {
        let function = &module.functions[index];
        if !function.blocks.is_empty() {
            summaries[index] =
                Some(function::summarise(module, memory, function, &summaries, view, budget)?);
        }
    }

    // A function whose callers are not all in view can be given anything.
    let mut contexts = vec![Context::UNKNOWN; count];
    let entry_points = module.globals().iter().filter(|inst| inst.is(Op::EntryPoint));
    let entry_points = entry_points.filter_map(|entry| module.function_index(entry.arg(1)));
    for index in entry_points.chain(calls.iter().map(|&(_, callee)| callee)) {
        if !module.decorations.of(module.functions[index].insts.start).flags.has(Flags::LINKED) {
            contexts[index] = Context::UNIFORM;
        }
    }
    let mut verdicts = Verdicts {
        choice: vec![Variation::Unreached; module.insts.len()],
        staleness: vec![Variation::Uniform; module.insts.len()],
    };
    for &index in order.iter().rev() {
        let (Some(summary), context) = (&summaries[index], contexts[index]) else { continue };
        for &(at, causes) in &summary.choices {
            verdicts.choice[at] = context.variation(causes);
        }
        for &(at, causes) in &summary.stale_handles {
            verdicts.staleness[at] = verdicts.staleness[at].max(context.variation(causes));
        }
        for argument in &summary.arguments {
            let callee = &mut contexts[argument.callee];
            match context.variation(argument.value) {
                Variation::PerLane => callee.per_lane |= input_cause(argument.input),
                Variation::PerSubgroup => callee.per_subgroup |= input_cause(argument.input),
                Variation::Masked => callee.masked |= input_cause(argument.input),
                _ => {}
            }
        }
    }
    Ok((verdicts, summaries.iter().flatten().any(|summary| summary.has_side_exit)))
}

/// The causes that hold in at least one call of a function.
#[derive(Clone, Copy)]
struct Context {
    per_lane: Bits,
    per_subgroup: Bits,
    masked: Bits,
}

impl Context {
    const UNIFORM: Self = Self { per_lane: PER_LANE, per_subgroup: PER_SUBGROUP, masked: 0 };
    const UNKNOWN: Self = Self { per_lane: !PER_SUBGROUP, ..Self::UNIFORM };

    fn variation(self, causes: Causes) -> Variation {
        if causes.varies & self.per_lane != 0 {
            Variation::PerLane
        } else if causes.varies & self.per_subgroup != 0 {
            Variation::PerSubgroup
        } else if causes.varies & self.masked | causes.masked & self.per_lane != 0 {
            Variation::Masked
        } else {
            Variation::Uniform
        }
    }
}
