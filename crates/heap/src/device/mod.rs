//! What a device offers, and what the engine enabled.

pub(crate) mod chain;
pub(crate) mod descriptor_heap;
mod enabled;
mod features;
mod properties;

pub use enabled::Enabled;
pub(crate) use enabled::{extensions, is_listed};
pub(crate) use features::{Feature, Features, VULKAN_14_PUSH_DESCRIPTOR};
pub(crate) use properties::{CountLimits, Properties};
