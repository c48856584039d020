//! The optimiser inlines the writing of a fault record at every access, where it is a third of the
//! accessor's bytes. This gives each group of like copies one function again.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::words::{self, encode, op, opcode};

const PHYSICAL_STORAGE_BUFFER: u32 = 5349;
const ALIASED: u32 = 20;
/// A record has at least this many words.
const LEAST_STORES: usize = 5;

/// What must be the same in blocks that one function serves.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// An opcode, a type, or a global index, which may name a member.
    Word(u32),
    /// The result of the block's nth instruction.
    Local(usize),
    /// A value of this type from outside.
    Input(u32),
}

struct Block {
    instructions: std::ops::Range<usize>,
    /// One for each [`Part::Input`].
    inputs: Vec<u32>,
}

#[derive(Default)]
struct Ids {
    types: HashMap<u32, u32>,
    globals: HashSet<u32>,
    integers: HashSet<u32>,
    addresses: HashSet<u32>,
    /// How often each word occurs. A literal that equals an id only keeps a block where it is.
    mentions: HashMap<u32, usize>,
}

impl Ids {
    fn of(instructions: &[&[u32]], first_function: usize) -> Self {
        let (mut ids, mut declared) = (Self::default(), HashSet::new());
        for (at, it) in instructions.iter().enumerate() {
            it[1..].iter().for_each(|&word| *ids.mentions.entry(word).or_default() += 1);
            match (opcode(it), &it[1..]) {
                (code @ op::TYPE_VOID..=op::TYPE_FUNCTION, &[id, ref rest @ ..]) => {
                    declared.insert(id);
                    ids.integers.extend((code == op::TYPE_INT).then_some(id));
                    let is_address =
                        code == op::TYPE_POINTER && rest.first() == Some(&PHYSICAL_STORAGE_BUFFER);
                    ids.addresses.extend(is_address.then_some(id));
                }
                (_, &[ty, id, ..]) if declared.contains(&ty) => {
                    ids.types.insert(id, ty);
                    ids.globals.extend((at < first_function).then_some(id));
                }
                _ => {}
            }
        }
        ids
    }

    /// A block's parts and inputs, if it only stores, and nothing else uses its results.
    fn shape(&self, block: &[&[u32]]) -> Option<(Vec<Part>, Vec<u32>)> {
        let (mut parts, mut inputs, mut results, mut stores) = (vec![], vec![], vec![], 0);
        for it in block {
            let (code, mut operands) = (opcode(it), &it[1..]);
            parts.push(Part::Word(it[0]));
            match (code, operands) {
                (op::ATOMIC_STORE, _) => stores += 1,
                (
                    op::ACCESS_CHAIN | op::I_ADD | op::I_MUL | op::SHIFT_RIGHT | op::BITWISE_OR,
                    [ty, id, rest @ ..],
                ) => {
                    parts.extend([Part::Word(*ty), Part::Local(results.len())]);
                    results.push(*id);
                    operands = rest;
                }
                _ => return None,
            }
            for &id in operands {
                let ty = *self.types.get(&id)?;
                parts.push(match results.iter().position(|&it| it == id) {
                    Some(at) => Part::Local(at),
                    None if self.globals.contains(&id) && code == op::ACCESS_CHAIN => {
                        Part::Word(id)
                    }
                    None if self.integers.contains(&ty) || self.addresses.contains(&ty) => {
                        inputs.push(id);
                        Part::Input(ty)
                    }
                    None => return None,
                });
            }
        }
        let inside = |id| block.iter().flat_map(|it| &it[1..]).filter(|&it| it == id).count();
        let is_closed = || results.iter().all(|id| self.mentions[id] == inside(id));
        (stores >= LEAST_STORES && is_closed()).then_some((parts, inputs))
    }
}

pub(super) fn share(module: &[u32]) -> Vec<u32> {
    let (header, instructions) = words::split(module);
    let instructions: Vec<_> = instructions.collect();
    let position = |code| instructions.iter().position(|it| opcode(it) == code);
    let (Some(first_function), Some(first_decoration), Some(void)) = (
        position(op::FUNCTION),
        position(op::DECORATE),
        words::first_operand(module, op::TYPE_VOID),
    ) else {
        return module.to_vec();
    };
    let ids = Ids::of(&instructions, first_function);
    let (mut groups, mut start) = (BTreeMap::<_, Vec<_>>::new(), first_function);
    for (at, it) in instructions.iter().enumerate() {
        if opcode(it) == op::LABEL {
            start = at + 1;
        } else if opcode(it) == op::BRANCH
            && let Some((parts, inputs)) = ids.shape(&instructions[start..at])
        {
            groups.entry(parts).or_default().push(Block { instructions: start..at, inputs });
        }
    }

    let mut output: Vec<_> = instructions.iter().map(|it| it.to_vec()).collect();
    let mut additions = Additions { bound: header[3], ..Additions::default() };
    for it in instructions.iter().filter(|it| opcode(it) == op::TYPE_FUNCTION) {
        additions.signatures.insert(it[2..].to_vec(), it[1]);
    }
    for (parts, blocks) in groups.iter().filter(|it| it.1.len() > 1) {
        let (function, passed) = additions.function(&ids, void, parts, blocks);
        for Block { instructions, inputs } in blocks {
            let call = [void, additions.id(), function]
                .into_iter()
                .chain(passed.iter().map(|&at| inputs[at]));
            output[instructions.clone()].fill(Vec::new());
            output[instructions.start] = encode(op::FUNCTION_CALL, &Vec::from_iter(call));
        }
    }
    output.insert(first_function, additions.types);
    output.insert(first_decoration, additions.decorations);
    [&header[..3], &[additions.bound], &header[4..], &output.concat(), &additions.functions]
        .concat()
}

#[derive(Default)]
struct Additions {
    bound: u32,
    /// A function type may be declared only once.
    signatures: HashMap<Vec<u32>, u32>,
    decorations: Vec<u32>,
    types: Vec<u32>,
    functions: Vec<u32>,
}

impl Additions {
    fn id(&mut self) -> u32 {
        self.bound += 1;
        self.bound - 1
    }

    /// Adds the function for `blocks`. Returns its id, and which of a block's inputs it is passed.
    fn function(
        &mut self,
        ids: &Ids,
        void: u32,
        parts: &[Part],
        blocks: &[Block],
    ) -> (u32, Vec<usize>) {
        let (mut passed, mut parameters, mut signature) = (Vec::new(), Vec::new(), vec![void]);
        let (mut body, mut locals, mut by_values) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut input = 0;
        for part in parts {
            body.push(match *part {
                Part::Word(word) => word,
                Part::Local(at) => *locals.entry(at).or_insert_with(|| self.id()),
                Part::Input(ty) => {
                    let values: Vec<_> = blocks.iter().map(|it| it.inputs[input]).collect();
                    let first = values[0];
                    input += 1;
                    if ids.globals.contains(&first) && values.iter().all(|&it| it == first) {
                        first
                    } else {
                        *by_values.entry(values).or_insert_with(|| {
                            let id = self.id();
                            passed.push(input - 1);
                            signature.push(ty);
                            parameters.extend(encode(op::FUNCTION_PARAMETER, &[ty, id]));
                            if ids.addresses.contains(&ty) {
                                self.decorations.extend(encode(op::DECORATE, &[id, ALIASED]));
                            }
                            id
                        })
                    }
                }
            });
        }
        let (function, label, new_type) = (self.id(), self.id(), self.id());
        let ty = *self.signatures.entry(signature).or_insert_with_key(|signature| {
            self.types.extend(encode(op::TYPE_FUNCTION, &[&[new_type], &signature[..]].concat()));
            new_type
        });
        let head = [
            encode(op::FUNCTION, &[void, function, 0, ty]),
            parameters,
            encode(op::LABEL, &[label]),
        ];
        let end = [op::RETURN, op::FUNCTION_END].map(|code| encode(code, &[]));
        self.functions.extend([head.concat(), body, end.concat()].concat());
        (function, passed)
    }
}
