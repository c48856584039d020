//! What an engine with a renderer of its own asks of the heap. These also run on the drivers that
//! execute nothing, where only validation and the errors are judged.

use bindless_gpu_tests::{engine, rig};

mod described;
mod members;
mod preparing;
mod pushing;
mod replacing;
mod tables;
mod texels;
mod video;
