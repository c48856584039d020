//! Replaces the stand-ins in glslang's output.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::UNBOUNDED;
use crate::words::{self, op};

const SHADER_NON_UNIFORM: u32 = 5301;
const RUNTIME_DESCRIPTOR_ARRAY: u32 = 5302;
const NON_UNIFORM: u32 = 5300;
/// `SPV_EXT_descriptor_indexing`, which SPIR-V 1.5 took into the core.
const EXTENSION: &[u8; 28] = b"SPV_EXT_descriptor_indexing\0";
const VERSION_1_5: u32 = 0x0001_0500;

/// Makes unbounded arrays runtime arrays, and marked indices decorated copies.
pub(crate) fn restore(module: &[u32]) -> Vec<u32> {
    let (header, instructions) = words::split(module);
    let (mut unbounded, mut reversed) = (HashSet::new(), HashMap::new());
    let (mut capabilities, mut decorations) = (BTreeSet::new(), Vec::new());
    let mut output: Vec<Vec<u32>> = Vec::new();
    for instruction in instructions {
        output.push(match (words::opcode(instruction), &instruction[1..]) {
            (op::CONSTANT, &[_, id, UNBOUNDED]) => {
                unbounded.insert(id);
                instruction.to_vec()
            }
            (op::TYPE_ARRAY, &[id, element, length]) if unbounded.contains(&length) => {
                capabilities.insert(RUNTIME_DESCRIPTOR_ARRAY);
                words::encode(op::TYPE_RUNTIME_ARRAY, &[id, element])
            }
            (op::BIT_REVERSE, &[ty, id, operand]) => match reversed.get(&operand) {
                Some(&index) => {
                    capabilities.insert(SHADER_NON_UNIFORM);
                    decorations.push(words::encode(op::DECORATE, &[id, NON_UNIFORM]));
                    words::encode(op::COPY_OBJECT, &[ty, id, index])
                }
                None => {
                    reversed.insert(id, operand);
                    instruction.to_vec()
                }
            },
            _ => instruction.to_vec(),
        });
    }
    let mut insert = |before: fn(u32) -> bool, new: Vec<Vec<u32>>| {
        let at = output.iter().position(|it| before(words::opcode(it))).unwrap_or(0);
        let missing: Vec<_> = new.into_iter().filter(|it| !output[..at].contains(it)).collect();
        output.splice(at..at, missing);
    };
    insert(
        |code| matches!(code, op::DECORATE | op::LINE | op::TYPE_VOID..=op::TYPE_FUNCTION),
        decorations,
    );
    if !capabilities.is_empty() && header.get(1) < Some(&VERSION_1_5) {
        let name: Vec<_> =
            EXTENSION.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        let extension = words::encode(op::EXTENSION, &name);
        insert(|code| !matches!(code, op::CAPABILITY | op::EXTENSION), vec![extension]);
    }
    let declare = |capability| words::encode(op::CAPABILITY, &[capability]);
    insert(|code| code != op::CAPABILITY, capabilities.into_iter().map(declare).collect());
    [header, &output.concat()].concat()
}
