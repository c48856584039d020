//! The fallback for modules that the precise analysis gives up on.
//!
//! It follows no control flow, variable or call. Only straight computation on constants and
//! unchanging memory is uniform, and that is the same in every iteration of any loop.

use super::activity::reads_texels;
use super::rules::{Contents, MemoryRules, Rule, operands, rule};
use super::{Variation, Verdicts};
use crate::module::{Module, Op};

pub(super) fn analyse(module: &Module<'_>, memory: &MemoryRules<'_>, masks: bool) -> Verdicts {
    let count = module.insts.len();
    let mut uniform = vec![false; count];
    let mut masked = vec![false; count];
    let mut contents = vec![Contents::Varying; count];
    let mut choice = vec![Variation::PerLane; count];
    for (at, inst) in module.insts.iter().enumerate() {
        let is_uniform = |id| module.def(id).is_some_and(|def| uniform[def]);
        let behind = |id| module.def(id).map_or(Contents::Varying, |def| contents[def]);
        let pure = operands(inst).all(is_uniform);
        let is_masked = |id| module.def(id).is_some_and(|def| masked[def]);
        let is_masked_read =
            reads_texels(inst) || inst.is(Op::Load) && memory.reads.masks_load(inst.arg(0));
        let takes_mask = masks && is_masked_read || operands(inst).any(is_masked);
        (uniform[at], contents[at]) = if let Some(chain) = module.chain(inst) {
            if module.choosing_indices(&chain).all(is_uniform) {
                let lacks = module.choosing_indices(&chain).any(is_masked);
                choice[at] = if lacks { Variation::Masked } else { Variation::Uniform };
            }
            (pure, memory.contents_at(behind(chain.base), chain.base_type, chain.indices))
        } else if inst.is(Op::Load) {
            let loaded = memory.loaded(behind(inst.arg(0)), inst.arg(0), inst.args_from(1));
            (pure && loaded == Contents::Fixed, memory.contents(at))
        } else {
            let fixed = module.is_variable(at) || inst.op.is_some_and(Op::is_constant);
            let computed = matches!(rule(module, inst), Rule::Pure | Rule::Componentwise);
            (fixed || pure && computed, memory.contents(at))
        };
        masked[at] = takes_mask;
    }
    Verdicts { choice, staleness: vec![Variation::Uniform; count] }
}
