//! SPIR-V as raw words.

const HEADER_WORDS: usize = 5;

/// Opcodes.
pub(crate) mod op {
    pub(crate) const SOURCE_CONTINUED: u32 = 2;
    pub(crate) const SOURCE: u32 = 3;
    pub(crate) const STRING: u32 = 7;
    pub(crate) const LINE: u32 = 8;
    pub(crate) const EXTENSION: u32 = 10;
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
