//! Zstandard and ZLIB supercompression, through `ruzstd` and `miniz_oxide`.
//!
//! Memory grows with what a stream really holds, and stops at what the level needs.

use crate::error::{Result, TextureErrorKind};
use crate::files::opened::corrupt;
use ruzstd::decoding::StreamingDecoder;
use std::fmt::Display;
use std::io::Read;

/// Expands a level's stored bytes to exactly the given length.
pub(super) type Unpack = fn(&[u8], u64) -> Result<Vec<u8>>;

const WRONG_SIZE: &str = "a level is not the size that the header gives";

fn damaged(scheme: &str, cause: impl Display) -> TextureErrorKind {
    corrupt(format_args!("in its {scheme} data: {cause}"))
}

fn exactly(scheme: &str, mut level: Vec<u8>, needed: u64) -> Result<Vec<u8>> {
    if level.len() as u64 != needed {
        return Err(damaged(scheme, WRONG_SIZE));
    }
    level.shrink_to_fit();
    Ok(level)
}

pub(super) fn zstandard(mut packed: &[u8], needed: u64) -> Result<Vec<u8>> {
    const NAME: &str = "Zstandard";
    let mut level = Vec::new();
    while (level.len() as u64) < needed && !packed.is_empty() {
        let mut frame = StreamingDecoder::new(&mut packed).map_err(|error| damaged(NAME, error))?;
        let room = needed + 1 - level.len() as u64;
        (&mut frame).take(room).read_to_end(&mut level).map_err(|error| damaged(NAME, error))?;
        let stored = frame.decoder.get_checksum_from_data();
        if stored.is_some() && stored != frame.decoder.get_calculated_checksum() {
            return Err(damaged(NAME, "the checksum is wrong"));
        }
    }
    exactly(NAME, level, needed)
}

#[cfg(feature = "zlib")]
pub(super) fn zlib(packed: &[u8], needed: u64) -> Result<Vec<u8>> {
    use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
    const NAME: &str = "ZLIB";
    match decompress_to_vec_zlib_with_limit(packed, needed as usize + 1) {
        Ok(level) => exactly(NAME, level, needed),
        Err(error) if error.status == TINFLStatus::HasMoreOutput => Err(damaged(NAME, WRONG_SIZE)),
        Err(error) => Err(damaged(NAME, error)),
    }
}
