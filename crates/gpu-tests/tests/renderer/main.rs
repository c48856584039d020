//! The renderer, from its public API.

mod demo;
mod drawing;
mod errors;
mod lifetimes;
mod probing;
mod reload;
mod streaming;
mod textures;
