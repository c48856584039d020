//! SPIR-V as raw words.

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
    pub(crate) const MEMORY_MODEL: u32 = 14;
    pub(crate) const CAPABILITY: u32 = 17;
    pub(crate) const TYPE_VOID: u32 = 19;
    pub(crate) const TYPE_ARRAY: u32 = 28;
    pub(crate) const TYPE_RUNTIME_ARRAY: u32 = 29;
    pub(crate) const TYPE_FUNCTION: u32 = 33;
    pub(crate) const CONSTANT: u32 = 43;
    pub(crate) const FUNCTION: u32 = 54;
    pub(crate) const DECORATE: u32 = 71;
    pub(crate) const COPY_OBJECT: u32 = 83;
    pub(crate) const BIT_REVERSE: u32 = 204;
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
        .filter(|it| !matches!(opcode(it), op::SOURCE_CONTINUED | op::SOURCE | op::STRING));
    header.iter().chain(kept.flatten()).copied().collect()
}

fn literal(text: &[u8]) -> Vec<u32> {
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
    let mut names = split(module).1.filter(|it| opcode(it) == op::NAME && it.len() > 2);
    names.any(|name| to_bytes(&name[2..]).starts_with(start.as_bytes()))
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
