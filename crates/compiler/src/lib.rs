//! A shader build for bindless Vulkan in which a missing nonuniformEXT cannot ship.
