//! Variables of one entry point that share a binding, and that no one descriptor can serve.

use std::collections::{BTreeMap, BTreeSet};

use crate::module::{DescriptorKind, Lines, Module, Op};
use crate::{Problem, ProblemKind};

/// Returns the problems, and the warnings: arrays may overlap on purpose, with mutable descriptors.
pub(crate) fn check(module: &Module<'_>, lines: &Lines<'_>) -> [Vec<Problem>; 2] {
    let mut by_binding = BTreeMap::<_, Vec<_>>::new();
    for at in 0..module.globals().len() {
        let decorated = module.decorations.of(at);
        if let (Some(binding), Some(kind)) = (decorated.binding, module.descriptor_kind(at)) {
            by_binding.entry((decorated.set.unwrap_or(0), binding)).or_default().push((at, kind));
        }
    }
    by_binding.retain(|_, variables| clash(variables));
    let mut found = [Vec::new(), Vec::new()];
    for entry in module.globals().iter().filter(|it| it.is(Op::EntryPoint)) {
        if by_binding.is_empty() {
            break;
        }
        let used = globals_used_by(module, entry.arg(1));
        by_binding.retain(|(set, binding), variables| {
            let variables: Vec<_> = variables.iter().copied().filter(|it| used.contains(&it.0)).collect();
            if !clash(&variables) {
                return true;
            }
            let describe = |&(at, kind): &(usize, DescriptorKind)| {
                format!("{} {}", kind.noun(), module.describe_variable(at))
            };
            let are_arrays =
                variables.iter().all(|it| module.types[module.variable_type(it.0)].array_depth > 0);
            let message = format!(
                "{} share set {set}, binding {binding}, and no one descriptor is all of them{}; give \
                 each a binding of its own (in HLSL, a register's number is the binding, whatever \
                 its letter)",
                variables.iter().map(describe).collect::<Vec<_>>().join(", "),
                if are_arrays { " unless its type is mutable" } else { "" },
            );
            let location = variables.iter().find_map(|it| lines.locate(it.0));
            found[usize::from(are_arrays)].push(Problem { location, kind: ProblemKind::BindingClash, message });
            false
        });
    }
    found
}

fn clash(variables: &[(usize, DescriptorKind)]) -> bool {
    // A combined image sampler serves for either of its halves.
    let descriptor = |kind| match kind {
        DescriptorKind::Sampler | DescriptorKind::SampledImage => {
            DescriptorKind::CombinedImageSampler
        }
        other => other,
    };
    variables.array_windows().any(|[a, b]| descriptor(a.1) != descriptor(b.1))
}

fn globals_used_by(module: &Module<'_>, entry: u32) -> BTreeSet<usize> {
    let (mut used, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![entry]);
    while let Some(id) = pending.pop() {
        let Some(index) = module.function_index(id).filter(|&index| seen.insert(index)) else {
            continue;
        };
        for inst in
            module.insts[module.functions[index].insts.clone()].iter().filter(|it| !it.is_inert)
        {
            pending.extend(inst.is(Op::FunctionCall).then(|| inst.arg(0)));
            let operands = inst.ids().filter_map(|(_, id)| module.def(id));
            used.extend(operands.filter(|&at| at < module.globals().len()));
        }
    }
    used
}
