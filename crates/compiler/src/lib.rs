//! A shader build for bindless Vulkan in which a missing `nonuniformEXT` cannot ship.
//!
//! A [`Build`] takes GLSL, HLSL and finished SPIR-V, puts `NonUniform` on every descriptor access
//! whose index may vary, and generates Rust structs for the shaders' blocks.
//! `#include <bindless.glsl>` is built in. The `bindless-shaders` command does the same from a shell.
//!
//! In `build.rs`:
//!
//! ```no_run
//! fn main() -> Result<(), bindless_compiler::Error> {
//!     bindless_compiler::Build::new("shaders").run_in_build_script()
//! }
//! ```
//!
//! The crate then has `mod shaders { include!(concat!(env!("OUT_DIR"), "/shaders.rs")); }`, in
//! which `shaders/quads/quad.vert` is `shaders::quads::QUAD_VERT`.

mod build;
mod builtin;
mod cache;
mod cargo;
mod compile;
mod config;
mod diagnostic;
mod error;
mod files;
mod hlsl;
mod includes;
mod log;
mod orphans;
mod report;
mod run;
mod rust;
mod sources;
mod stamp;
mod text;
mod watch;
mod words;
mod worker;

pub use build::{Build, Target};
pub use builtin::write_includes;
pub use diagnostic::{Diagnostic, Severity};
pub use error::Error;
pub use report::{Report, ShaderReport, Status};
pub use watch::Watcher;
pub use worker::isolate_compiler;
