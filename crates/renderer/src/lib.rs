//! A small Vulkan renderer whose textures and buffers live in a bindless heap.

pub mod texture_data;
