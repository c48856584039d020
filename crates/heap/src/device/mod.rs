//! What a device offers, what the heap needs of it, and what the engine enabled.

pub(crate) mod chain;
mod enabled;
mod features;
mod needs;
mod properties;

pub use enabled::Enabled;
pub(crate) use features::{Feature, Features};
pub use needs::DeviceNeeds;
pub(crate) use properties::{CountLimits, Properties};
