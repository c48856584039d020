//! The size of push-constant blocks, and indices into their arrays.

use crate::module::{Lines, Module, StorageClass};
use crate::uniformity::{Variation, Verdicts};
use crate::{Problem, ProblemKind};

fn points_to_push_constants(module: &Module<'_>, at: usize) -> bool {
    module.types[module.insts[at].ty].class() == Some(StorageClass::PushConstant)
}

pub(crate) fn check_size(module: &Module<'_>, lines: &Lines<'_>, limit: u32) -> Vec<Problem> {
    let is_block = |&at: &usize| module.is_variable(at) && points_to_push_constants(module, at);
    let check = |at| {
        let bytes = module.types[module.variable_type(at)].bytes;
        (bytes > limit.into()).then(|| Problem {
            location: lines.locate(at),
            kind: ProblemKind::PushConstantsTooLarge,
            message: format!(
                "the push constants {} take {bytes} bytes, over the limit of {limit}; raise it \
                 with `--max-push-bytes {bytes}` and `HeapDesc::push_bytes`, or move the rest into \
                 a buffer and push its handle",
                module.describe_variable(at)
            ),
        })
    };
    (0..module.globals().len()).filter(is_block).filter_map(check).collect()
}

pub(crate) fn check_indices(
    module: &Module<'_>,
    lines: &Lines<'_>,
    verdicts: &Verdicts,
) -> Vec<Problem> {
    let varies = |&at: &usize| {
        verdicts.choice[at] >= Variation::PerSubgroup
            && points_to_push_constants(module, at)
            && module.chain(&module.insts[at]).is_some()
    };
    let report = |at| {
        Problem {
        location: lines.locate(at),
        kind: ProblemKind::VaryingPushConstantIndex,
        message: "a push-constant array is indexed by a value that may vary between invocations, \
                  which Vulkan forbids and nonuniformEXT does not mend \
                  (VUID-RuntimeSpirv-None-04745); move the array into a buffer, or use a uniform index"
            .to_owned(),
    }
    };
    (0..module.insts.len()).filter(varies).map(report).collect()
}
