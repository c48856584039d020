//! Allocators. They know nothing of Vulkan, so they are tested without it.

mod pool;
mod ring;
mod slots;
mod space;
mod sync;
#[cfg(test)]
mod tests;

pub(crate) use ring::{Mark, Ring};
pub(crate) use slots::{NotLive, Occupant, Slots};
pub(crate) use space::Space;
