//! SPIR-V as raw words.

use std::collections::{HashMap, HashSet};

const HEADER_WORDS: usize = 5;

/// Opcodes.
pub(crate) mod op {
    pub(crate) const SOURCE_CONTINUED: u32 = 2;
    pub(crate) const SOURCE: u32 = 3;
    pub(crate) const SOURCE_EXTENSION: u32 = 4;
    pub(crate) const NAME: u32 = 5;
    pub(crate) const MEMBER_NAME: u32 = 6;
    pub(crate) const STRING: u32 = 7;
    pub(crate) const LINE: u32 = 8;
    pub(crate) const EXTENSION: u32 = 10;
    pub(crate) const EXT_INST_IMPORT: u32 = 11;
    pub(crate) const EXT_INST: u32 = 12;
    pub(crate) const MEMORY_MODEL: u32 = 14;
    pub(crate) const ENTRY_POINT: u32 = 15;
    pub(crate) const CAPABILITY: u32 = 17;
    pub(crate) const TYPE_VOID: u32 = 19;
    pub(crate) const TYPE_INT: u32 = 21;
    pub(crate) const TYPE_ARRAY: u32 = 28;
    pub(crate) const TYPE_RUNTIME_ARRAY: u32 = 29;
    pub(crate) const TYPE_POINTER: u32 = 32;
    pub(crate) const TYPE_FUNCTION: u32 = 33;
    pub(crate) const CONSTANT: u32 = 43;
    pub(crate) const FUNCTION: u32 = 54;
    pub(crate) const FUNCTION_PARAMETER: u32 = 55;
    pub(crate) const FUNCTION_END: u32 = 56;
    pub(crate) const FUNCTION_CALL: u32 = 57;
    pub(crate) const VARIABLE: u32 = 59;
    pub(crate) const IMAGE_TEXEL_POINTER: u32 = 60;
    pub(crate) const LOAD: u32 = 61;
    pub(crate) const ACCESS_CHAIN: u32 = 65;
    pub(crate) const ARRAY_LENGTH: u32 = 68;
    pub(crate) const DECORATE: u32 = 71;
    pub(crate) const COPY_OBJECT: u32 = 83;
    pub(crate) const IMAGE_READ: u32 = 98;
    pub(crate) const I_ADD: u32 = 128;
    pub(crate) const I_MUL: u32 = 132;
    pub(crate) const F_MOD: u32 = 141;
    pub(crate) const SHIFT_RIGHT: u32 = 194;
    pub(crate) const BITWISE_OR: u32 = 197;
    pub(crate) const BIT_REVERSE: u32 = 204;
    pub(crate) const ATOMIC_STORE: u32 = 228;
    pub(crate) const LABEL: u32 = 248;
    pub(crate) const BRANCH: u32 = 249;
    pub(crate) const RETURN: u32 = 253;
    pub(crate) const NO_LINE: u32 = 317;
    pub(crate) const IMAGE_SPARSE_READ: u32 = 320;
    pub(crate) const MODULE_PROCESSED: u32 = 330;
    pub(crate) const EXECUTION_MODE_ID: u32 = 331;
}

/// The header, and each whole instruction. None is empty.
pub(crate) fn split(module: &[u32]) -> (&[u32], impl Iterator<Item = &[u32]>) {
    let (header, mut rest) = module.split_at(module.len().min(HEADER_WORDS));
    let next = move || {
        let length = (*rest.first()? as usize >> 16).max(1);
        rest.split_off(..length)
    };
    (header, std::iter::from_fn(next))
}

pub(crate) fn opcode(instruction: &[u32]) -> u32 {
    instruction[0] & 0xffff
}

pub(crate) fn encode(opcode: u32, operands: &[u32]) -> Vec<u32> {
    [&[(operands.len() as u32 + 1) << 16 | opcode], operands].concat()
}

pub(crate) fn declares(module: &[u32], capability: u32) -> bool {
    split(module).1.take_while(|it| opcode(it) == op::CAPABILITY).any(|it| it[1..] == [capability])
}

pub(crate) fn to_bytes(module: &[u32]) -> Vec<u8> {
    module.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// The module up to its first function, without the source text.
pub(crate) fn declarations(module: &[u32]) -> Vec<u32> {
    let (header, instructions) = split(module);
    let kept = instructions
        .take_while(|it| opcode(it) != op::FUNCTION)
        .filter(|it| !matches!(opcode(it), op::SOURCE_CONTINUED | op::STRING))
        .map(|it| match (opcode(it), it.get(1..3)) {
            (op::SOURCE, Some(language)) => encode(op::SOURCE, language),
            _ => it.to_vec(),
        });
    header.iter().copied().chain(kept.flatten()).collect()
}

pub(crate) fn minor_version(module: &[u32]) -> u32 {
    module.get(1).map_or(0, |version| version >> 8 & 0xff)
}

/// The first operand of the first such instruction.
pub(crate) fn first_operand(module: &[u32], code: u32) -> Option<u32> {
    split(module).1.find(|it| opcode(it) == code)?.get(1).copied()
}

pub(crate) fn string(words: &[u32]) -> String {
    let bytes = to_bytes(words);
    String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next().unwrap_or_default()).into_owned()
}

pub(crate) fn names(module: &[u32]) -> HashMap<u32, String> {
    let named = split(module).1.filter(|it| opcode(it) == op::NAME && it.len() > 2);
    named.map(|it| (it[1], string(&it[2..]))).collect()
}

/// A global variable.
pub(crate) struct Resource {
    /// Its own, or its block's if it has none.
    pub(crate) name: String,
    pub(crate) block: String,
    /// Its set and binding.
    pub(crate) binding: Option<(u32, u32)>,
}

/// The global variables that some function uses, in the order of their declarations.
pub(crate) fn used_resources(module: &[u32]) -> Vec<Resource> {
    const BINDING: u32 = 33;
    const DESCRIPTOR_SET: u32 = 34;
    const FUNCTION_STORAGE: u32 = 7;
    let (mut inner, mut decorations) = (HashMap::new(), HashMap::new());
    let (mut variables, mut used) = (Vec::new(), HashSet::<u32>::new());
    for instruction in split(module).1 {
        match (opcode(instruction), &instruction[1..]) {
            (op::TYPE_POINTER, &[id, _, ty])
            | (op::TYPE_ARRAY | op::TYPE_RUNTIME_ARRAY, &[id, ty, ..]) => {
                inner.insert(id, inner.get(&ty).copied().unwrap_or(ty));
            }
            (op::DECORATE, &[id, kind, value]) => _ = decorations.insert((id, kind), value),
            (op::VARIABLE, &[ty, id, class, ..]) if class != FUNCTION_STORAGE => {
                variables.push((ty, id))
            }
            (op::FUNCTION_CALL, [_, _, arguments @ ..]) => used.extend(arguments),
            (
                op::IMAGE_TEXEL_POINTER
                | op::LOAD
                | op::ACCESS_CHAIN..=op::ARRAY_LENGTH
                | op::COPY_OBJECT,
                &[_, _, id, ..],
            ) => _ = used.insert(id),
            _ => {}
        }
    }
    let names = names(module);
    let describe = |(ty, id)| {
        let block = inner.get(&ty).and_then(|it| names.get(it)).cloned().unwrap_or_default();
        let name = names.get(&id).filter(|it| !it.is_empty()).unwrap_or(&block).clone();
        let decoration = |kind| decorations.get(&(id, kind)).copied();
        Resource { name, block, binding: decoration(DESCRIPTOR_SET).zip(decoration(BINDING)) }
    };
    variables.into_iter().filter(|it| used.contains(&it.1)).map(describe).collect()
}

pub(crate) fn literal(text: &[u8]) -> Vec<u32> {
    let mut bytes = text.to_vec();
    bytes.resize(text.len() / 4 * 4 + 4, 0);
    bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect()
}

/// Replaces the text of each `OpSource` for which `edit` gives another.
pub(crate) fn edit_sources(module: &[u32], edit: impl Fn(&[u8]) -> Option<&[u8]>) -> Vec<u32> {
    let edited = |instruction: &[u32]| {
        let (head, text) =
            instruction.split_at_checked(4).filter(|_| opcode(instruction) == op::SOURCE)?;
        let text = to_bytes(text);
        let text = edit(text.split(|byte| *byte == 0).next()?)?;
        Some(encode(op::SOURCE, &[&head[1..], &literal(text)].concat()))
    };
    let (header, instructions) = split(module);
    let instructions = instructions.flat_map(|it| edited(it).unwrap_or_else(|| it.to_vec()));
    header.iter().copied().chain(instructions).collect()
}

/// Whether the module names anything so. A function's name is followed by its parameters.
pub(crate) fn has_name(module: &[u32], start: &str) -> bool {
    names(module).values().any(|name| name.starts_with(start))
}

/// Adds text that drivers ignore.
pub(crate) fn add_note(module: &[u32], text: &str) -> Vec<u32> {
    // SPIR-V 1.0 lacks the instruction for that, and its nearest must come before the names.
    let is_1_0 = module.get(1) == Some(&0x1_0000);
    let comes_first = |instruction: &&[u32]| match opcode(instruction) {
        op::NAME | op::MEMBER_NAME | op::MODULE_PROCESSED => !is_1_0,
        op::SOURCE_CONTINUED..=op::SOURCE_EXTENSION | op::STRING | op::EXTENSION => true,
        op::EXT_INST_IMPORT | op::MEMORY_MODEL..=op::CAPABILITY | op::EXECUTION_MODE_ID => true,
        _ => false,
    };
    let (header, instructions) = split(module);
    let at = header.len() + instructions.take_while(comes_first).map(<[_]>::len).sum::<usize>();
    let text = literal(text.as_bytes());
    let note = encode(if is_1_0 { op::SOURCE_EXTENSION } else { op::MODULE_PROCESSED }, &text);
    [&module[..at], &note, &module[at..]].concat()
}

/// The module without its first note that starts with `prefix`, and the rest of that note.
pub(crate) fn take_note(module: &[u32], prefix: &str) -> Option<(Vec<u32>, String)> {
    let mut end = HEADER_WORDS;
    split(module).1.find_map(|instruction| {
        end += instruction.len();
        let is_note = matches!(opcode(instruction), op::SOURCE_EXTENSION | op::MODULE_PROCESSED);
        let text = String::from_utf8(is_note.then(|| to_bytes(&instruction[1..]))?).ok()?;
        let text = text.strip_prefix(prefix)?.trim_end_matches('\0').to_owned();
        Some(([&module[..end - instruction.len()], &module[end..]].concat(), text))
    })
}
