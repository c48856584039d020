//! Members of a block that lie on top of each other.
//!
//! glslang lays an array out as one element long if its length is computed from specialisation
//! constants, and validation sees that only once they have values.

use crate::module::{Kind, Lines, Module, Op};
use crate::{Problem, ProblemKind};

pub(crate) fn check(module: &Module<'_>, lines: &Lines<'_>) -> Vec<Problem> {
    let globals = module.globals();
    let is_computed = |length| module.inst(length).is_some_and(|it| it.is(Op::SpecConstantOp));
    if !globals.iter().any(|it| it.is(Op::TypeArray) && is_computed(it.arg(1))) {
        return Vec::new();
    }
    let report = |at| {
        let message = format!(
            "{}. An array whose length is computed from specialisation constants must come last \
             in its block: move it there, or give it a fixed length",
            overlap(module, at)?
        );
        Some(Problem { location: lines.locate(at), kind: ProblemKind::OverlappingMembers, message })
    };
    (0..globals.len()).filter_map(report).collect()
}

fn overlap(module: &Module<'_>, at: usize) -> Option<String> {
    let inst = &module.insts[at];
    let name = |at| module.name(at).map_or("a struct".to_owned(), |name| format!("`{name}`"));
    if inst.is(Op::TypeArray) || inst.is(Op::TypeRuntimeArray) {
        let (element, stride) = (module.type_of(inst.arg(0)), module.decorations.of(at).stride?);
        let is_composite =
            matches!(element.kind, Kind::Struct { .. } | Kind::Sequence { is_array: true, .. });
        let (of, bytes) = (name(module.types[element.innermost].declared_at?), element.bytes);
        return (is_composite && bytes > stride.into()).then(|| {
            format!("the elements of an array of {of} take {bytes} bytes, but are {stride} apart")
        });
    }
    let offset = |index| module.decorations.of_member(inst.id, index).offset.map(u64::from);
    let count = if inst.is(Op::TypeStruct) { inst.args.len() } else { 0 };
    let mut members: Vec<_> =
        (0..count).filter_map(|index| Some((offset(index)?, index))).collect();
    members.sort_unstable();
    members.array_windows().find_map(|&[(start, first), (next, second)]| {
        let ty = module.type_of(inst.arg(first));
        let end = start.saturating_add(ty.bytes);
        let [first, second] =
            [first, second].map(|index| move || member_name(module, inst.id, index));
        (end > next && !matches!(ty.kind, Kind::Plain)).then(|| {
            let (whole, first, second) = (name(at), first(), second());
            format!(
                "in {whole}, {second} is at byte {next}, inside {first}, which ends at byte {end}"
            )
        })
    })
}

fn member_name(module: &Module<'_>, struct_id: u32, index: usize) -> String {
    let mut names = module.globals().iter().filter(|it| it.is(Op::MemberName));
    let name = names.find(|it| it.arg(0) == struct_id && it.arg(1) as usize == index);
    name.map_or(format!("member {index}"), |it| format!("`{}`", it.string(2)))
}
