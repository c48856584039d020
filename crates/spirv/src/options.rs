//! What the caller can choose.

/// Settings for [`repair`](crate::repair). Start from `Options::default()` and set fields.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// A push-constant block that ends past this many bytes is a problem. The default is 128,
    /// which every device has.
    pub max_push_constant_bytes: u32,
    /// Whether declarations in set 0 are checked against the heap's bindings.
    pub heap_interface: HeapInterface,
    /// Also decorate a uniform index that inactive invocations do not compute, such as a loop
    /// counter inside a varying branch. Vulkan does not ask for that, but SwiftShader reads the
    /// wrong descriptor without it. The default is true.
    pub guard_inactive_lanes: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_push_constant_bytes: 128,
            heap_interface: HeapInterface::Detect,
            guard_inactive_lanes: true,
        }
    }
}

/// When declarations in set 0 are checked against the heap's bindings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeapInterface {
    /// When the module shows signs of `bindless.glsl`: a block named `BindlessHeapData` at set 0,
    /// binding 7, or specialisation constant 2000 named `BINDLESS_CHECK_LEVEL`.
    #[default]
    Detect,
    /// Always. Use it for modules whose names were stripped.
    Check,
    /// Never.
    Ignore,
}
