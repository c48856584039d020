//! The file formats. Each reads its header at once, and its texels only when asked.

#[cfg(feature = "dds")]
mod dds;
#[cfg(feature = "dds")]
mod dds_formats;
#[cfg(feature = "hdr")]
mod hdr;
#[cfg(feature = "jpeg")]
mod jpeg;
#[cfg(feature = "ktx2")]
mod ktx2;
#[cfg(feature = "png")]
mod png;

use super::data::{IDENTITY, Swizzle};
use super::error::{Result, TextureErrorKind};
use super::layout::Layout;
use ash::vk::ComponentSwizzle as S;

const GREY: Swizzle = [S::R, S::R, S::R, S::ONE];
const GREY_AND_ALPHA: Swizzle = [S::R, S::R, S::R, S::G];

/// What a file says about itself, not yet checked.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) layout: Layout,
    /// Whether its colours are sRGB, by its own word or by custom.
    pub(super) srgb: bool,
    pub(super) swizzle: Swizzle,
}

impl Header {
    pub(super) fn new(layout: Layout, srgb: bool) -> Self {
        Self { layout, srgb, swizzle: IDENTITY }
    }
}

pub(super) struct Opened<'a> {
    pub(super) header: Header,
    /// May be called only once the header's layout is known to be valid and within limits.
    pub(super) read_levels: Box<dyn FnOnce() -> Result<Vec<Vec<u8>>> + 'a>,
}

type Open = fn(&[u8]) -> Result<Opened<'_>>;

/// The format's `open`, or a refusal that names its cargo feature.
macro_rules! opener {
    ($module:ident, $feature:literal) => {{
        #[cfg(feature = $feature)]
        let open: Open = $module::open;
        #[cfg(not(feature = $feature))]
        let open: Open = |_| Err(TextureErrorKind::FeatureDisabled($feature));
        open
    }};
}

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    let signatures: [(&[u8], Open); 6] = [
        (b"\x89PNG", opener!(png, "png")),
        (b"\xff\xd8\xff", opener!(jpeg, "jpeg")),
        (b"#?", opener!(hdr, "hdr")),
        (b"\xabKTX 20\xbb", opener!(ktx2, "ktx2")),
        (b"DDS ", opener!(dds, "dds")),
        (b"\xabKTX 11\xbb", |_| Err(unsupported("version 1 of KTX (`ktx2ktx2` converts it)"))),
    ];
    for (signature, open) in signatures {
        if bytes.starts_with(signature) {
            return open(bytes);
        }
        if signature.starts_with(bytes) {
            return Err(TextureErrorKind::Truncated);
        }
    }
    Err(TextureErrorKind::UnknownFileFormat)
}

fn corrupt(cause: impl ToString) -> TextureErrorKind {
    TextureErrorKind::Corrupt(cause.to_string().trim().trim_end_matches('.').into())
}

fn unsupported(variant: impl Into<String>) -> TextureErrorKind {
    TextureErrorKind::UnsupportedVariant(variant.into())
}

/// The bytes at a place that the file itself names.
fn slice(bytes: &[u8], offset: u64, length: u64) -> Result<&[u8]> {
    let get = || bytes.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?);
    get().ok_or(TextureErrorKind::Truncated)
}

fn array<const N: usize>(bytes: &[u8], offset: u64) -> Result<[u8; N]> {
    slice(bytes, offset, N as u64)?.try_into().map_err(|_| TextureErrorKind::Truncated)
}

/// Refuses a header that claims more than a file of this length could expand to.
fn require_length(bytes: &[u8], at_least: u64) -> Result<()> {
    slice(bytes, 0, at_least).map(drop)
}
