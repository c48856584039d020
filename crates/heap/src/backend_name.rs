//! The backends, by name.

use std::fmt;

/// How the heap stores its descriptors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// One buffer, under `VK_EXT_descriptor_buffer`.
    Buffer,
    /// One update-after-bind descriptor set.
    Set,
    /// Two heaps, under `VK_EXT_descriptor_heap`. It takes only
    /// [described views](crate::ImageRef::described) and
    /// [samplers that the heap made](crate::Heap::create_sampler).
    Heap,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Buffer => "buffer",
            Self::Set => "set",
            Self::Heap => "heap",
        })
    }
}
