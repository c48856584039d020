//! The allocators against simple models, on real threads, and in every interleaving.

mod interleavings;
mod models;
mod threads;
