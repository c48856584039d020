//! A small Vulkan renderer whose textures and buffers live in a bindless heap.
