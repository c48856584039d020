//! The little that the heap reads from a shader's SPIR-V.

const MAGIC: u32 = 0x0723_0203;
const HEADER_WORDS: usize = 5;
const OP_SOURCE_EXTENSION: u32 = 4;
const OP_FUNCTION: u32 = 54;
const OP_MODULE_PROCESSED: u32 = 330;

/// Starts the shader build's note of the source files, one to a line, in the order of their numbers.
const FILES_NOTE: &str = "bindless files\n";

#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    pub(crate) files: Vec<String>,
}

impl Facts {
    /// Judging a module is the driver's job, so one that cannot be read has no facts.
    pub(crate) fn of(bytes: &[u8]) -> Self {
        let words: Vec<u32> = bytes.chunks_exact(4).map(bytemuck::pod_read_unaligned).collect();
        let mut rest = words.get(HEADER_WORDS..).filter(|_| words[0] == MAGIC).unwrap_or_default();
        let mut facts = Self::default();
        while let Some(first) = rest.first()
            && let Some([_, operands @ ..]) = rest.split_off(..*first as usize >> 16)
        {
            match first & 0xffff {
                OP_SOURCE_EXTENSION | OP_MODULE_PROCESSED => {
                    let note = String::from_utf8_lossy(bytemuck::cast_slice(operands));
                    if let Some(files) = note.trim_end_matches('\0').strip_prefix(FILES_NOTE) {
                        facts.files = files.split('\n').map(String::from).collect();
                    }
                }
                OP_FUNCTION => break,
                _ => {}
            }
        }
        facts
    }
}
