//! Every feature of the heap, with its results read back from the GPU.

#[allow(dead_code, reason = "the example uses the rest")]
#[path = "../../../../examples/embed/src/engine/mod.rs"]
mod engine;

mod buffers;
mod checked;
mod embedding;
mod examples;
mod frames;
mod images;
mod interface;
mod rays;
mod rig;
mod slots;
mod stages;
mod table_errors;
mod tables;
mod textures;
mod wild_handles;
