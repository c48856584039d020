//! The renderer, from its public API.

mod demo;
mod drawing;
mod errors;
mod lifetimes;
#[cfg(target_os = "linux")]
mod presenting;
mod probing;
mod reload;
mod streaming;
mod textures;
