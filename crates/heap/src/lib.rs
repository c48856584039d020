//! One global Vulkan descriptor heap, bound once, for an engine's own device.
