//! Collects changes and writes the new module. Every other word is copied as it is.

use rspirv::spirv::{Capability, Decoration};

use super::handles::{Capabilities, capabilities_in};
use crate::Error;
use crate::module::{HEADER_WORDS, Inst, Module, Op};

const EXTENSION: &str = "SPV_EXT_descriptor_indexing";
/// SPIR-V 1.5 took the extension into the core.
const FIRST_VERSION_WITHOUT_EXTENSION: u32 = 0x0001_0500;
const BOUND_WORD: usize = 3;

pub(super) struct Edits {
    count: usize,
    bound: u32,
    declared: Capabilities,
    added: Capabilities,
    lacks_extension: bool,
    adds_extension: bool,
    decorated: Vec<u32>,
    /// New values for words, by position.
    replacements: Vec<(usize, u32)>,
    /// New instructions, by the position of the word that they go before.
    insertions: Vec<(usize, Vec<u32>)>,
}

impl Edits {
    pub(super) fn new(module: &Module<'_>, declared: Capabilities) -> Self {
        let is_extension = |inst: &Inst<'_>| inst.is(Op::Extension) && inst.string(0) == EXTENSION;
        // spirv-val accepts this capability only with the extension, in any version.
        let needs_extension = module.words[1] < FIRST_VERSION_WITHOUT_EXTENSION
            || module.declares(Capability::InputAttachmentArrayDynamicIndexing);
        Self {
            count: 0,
            bound: module.words[BOUND_WORD],
            declared,
            added: 0,
            lacks_extension: needs_extension && !module.globals().iter().any(is_extension),
            adds_extension: false,
            decorated: Vec::new(),
            replacements: Vec::new(),
            insertions: Vec::new(),
        }
    }

    /// How many changes have been made.
    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn require(&mut self, capabilities: Capabilities) {
        let missing = capabilities & !self.declared & !self.added;
        self.count += usize::from(missing != 0 || self.lacks_extension != self.adds_extension);
        self.added |= missing;
        self.adds_extension = self.lacks_extension;
    }

    pub(super) fn decorate(&mut self, id: u32) {
        self.count += 1;
        self.decorated.push(id);
    }

    pub(super) fn replace(&mut self, word: usize, id: u32) {
        self.count += 1;
        self.replacements.push((word, id));
    }

    /// Returns the id of a new, decorated `OpSampledImage` just before `user`.
    pub(super) fn insert_sampled_image(
        &mut self,
        user: &Inst<'_>,
        type_id: u32,
        [image, sampler]: [u32; 2],
    ) -> Result<u32, Error> {
        let id = self.bound;
        let reason = "the id bound leaves no room for another id";
        self.bound = id.checked_add(1).ok_or(Error::Malformed { word: BOUND_WORD, reason })?;
        let words = encode(Op::SampledImage, &[type_id, id, image, sampler]).collect();
        self.insertions.push((user.offset(), words));
        self.decorate(id);
        Ok(id)
    }

    pub(super) fn apply(self, module: &Module<'_>) -> Vec<u32> {
        let mut patched = module.words.to_vec();
        patched[BOUND_WORD] = self.bound;
        self.replacements.iter().for_each(|&(word, id)| patched[word] = id);

        let (mut capabilities, mut extension, mut decorations) =
            (Vec::new(), Vec::new(), Vec::new());
        for capability in capabilities_in(self.added) {
            capabilities.extend(encode(Op::Capability, &[capability]));
        }
        if self.adds_extension {
            let mut bytes = EXTENSION.as_bytes().to_vec();
            bytes.resize(bytes.len() / 4 * 4 + 4, 0);
            let name: Vec<u32> =
                bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
            extension.extend(encode(Op::Extension, &name));
        }
        for &id in &self.decorated {
            decorations.extend(encode(Op::Decorate, &[id, Decoration::NonUniform as u32]));
        }
        let mut insertions = vec![
            (section_end(module, |op| op == Op::Capability), capabilities),
            (section_end(module, |op| matches!(op, Op::Capability | Op::Extension)), extension),
            (section_end(module, precedes_types), decorations),
        ];
        insertions.extend(self.insertions);
        insertions.sort_by_key(|&(word, _)| word);

        let added: usize = insertions.iter().map(|(_, words)| words.len()).sum();
        let mut output = Vec::with_capacity(patched.len() + added);
        let mut copied = 0;
        for (word, words) in insertions {
            output.extend_from_slice(&patched[copied..word]);
            output.extend(words);
            copied = word;
        }
        output.extend_from_slice(&patched[copied..]);
        output
    }
}

fn encode(op: Op, operands: &[u32]) -> impl Iterator<Item = u32> {
    std::iter::once((operands.len() as u32 + 1) << 16 | op as u32).chain(operands.iter().copied())
}

/// The word after the module's leading run of instructions that `belongs` accepts. Unknown ones
/// may be part of that run, but not its end.
fn section_end(module: &Module<'_>, belongs: fn(Op) -> bool) -> usize {
    let run = module.globals().iter().take_while(|inst| inst.op.is_none_or(belongs));
    run.filter(|inst| inst.op.is_some()).last().map_or(HEADER_WORDS, Inst::end)
}

fn precedes_types(op: Op) -> bool {
    op.is_annotation()
        || op.is_debug() && !matches!(op, Op::Line | Op::NoLine)
        || matches!(
            op,
            Op::Nop
                | Op::Capability
                | Op::Extension
                | Op::ExtInstImport
                | Op::MemoryModel
                | Op::SamplerImageAddressingModeNV
                | Op::EntryPoint
                | Op::ExecutionMode
                | Op::ExecutionModeId
        )
}
