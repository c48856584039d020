//! What a pipeline and a pass must agree on.

use ash::vk;

use crate::error::{Result, invalid};

/// What every device allows.
pub(crate) const MAX_COLORS: usize = 4;
/// The depth attachment's place, after the colours.
pub(crate) const DEPTH: usize = MAX_COLORS;

/// The formats of a pass or a pipeline. A place that is not used is `UNDEFINED`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Formats(pub(crate) [vk::Format; MAX_COLORS + 1]);

impl Formats {
    pub(crate) fn new(name: &str, colors: &[vk::Format], depth: vk::Format) -> Result<Self> {
        let mut formats = Self::default();
        let places = formats.0[..DEPTH].get_mut(..colors.len());
        places.ok_or_else(|| too_many_colors(name))?.copy_from_slice(colors);
        formats.0[DEPTH] = depth;
        Ok(formats)
    }

    pub(crate) fn colors(&self) -> &[vk::Format] {
        let used = self.0[..DEPTH].iter().take_while(|it| **it != vk::Format::UNDEFINED);
        &self.0[..used.count()]
    }

    pub(crate) fn depth(&self) -> vk::Format {
        self.0[DEPTH]
    }

    pub(crate) fn list(&self) -> Vec<vk::Format> {
        self.0.into_iter().filter(|it| *it != vk::Format::UNDEFINED).collect()
    }
}

pub(crate) fn too_many_colors(name: &str) -> crate::Error {
    invalid(name, format!("there are too many colour targets. Use at most {MAX_COLORS}"))
}
