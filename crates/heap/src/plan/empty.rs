//! What an empty storage-buffer slot holds. It must read zeros at any element, and keep no write.
//! Where the hardware sees to that, shaders need not.

use ash::vk::DriverId;

use crate::device::{Feature, Features, Properties};

/// Asahi's id, which ash knows by an older name.
const HONEYKRISP: DriverId = DriverId::from_raw(26);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EmptyBuffer {
    /// The placeholder's zeros. Every access first looks up its buffer's size.
    Placeholder,
    Null,
    /// A sparse buffer without memory, as long as any range can be.
    Sparse {
        bytes: u32,
    },
}

impl EmptyBuffer {
    pub(crate) fn on(device: &Properties, enabled: Features) -> Self {
        let bytes = device.limits.max_storage_buffer_range;
        let is_sparse = SPARSE.into_iter().all(|feature| enabled.has(feature));
        if enabled.has(Feature::NullDescriptor) {
            Self::Null
        } else if is_sparse && sparse_serves(device) {
            // Not quite all, since all stands for any number.
            Self::Sparse { bytes: bytes.min(u32::MAX - 1) }
        } else {
            Self::Placeholder
        }
    }

    /// The value of `ID_HARMLESS_BYTES`.
    pub(crate) fn harmless_bytes(self) -> u32 {
        match self {
            Self::Placeholder => 0,
            Self::Null => u32::MAX,
            Self::Sparse { bytes } => bytes,
        }
    }
}

const SPARSE: [Feature; 2] = [Feature::SparseBinding, Feature::SparseBuffers];

fn sparse_serves(device: &Properties) -> bool {
    let bytes = u64::from(device.limits.max_storage_buffer_range);
    // The engine may want sparse address space too.
    let fits =
        bytes <= device.max_strict_sparse_buffer.min(device.limits.sparse_address_space_size / 16);
    device.driver == DriverId::MESA_NVK && fits
}

/// Only where they were measured to cost the engine's own shaders nothing. On NVK, null descriptors
/// put a bounds check in every buffer access.
pub(super) fn to_enable(device: &Properties) -> &'static [Feature] {
    match device.driver {
        DriverId::MESA_RADV | DriverId::MESA_TURNIP | HONEYKRISP => &[Feature::NullDescriptor],
        _ if sparse_serves(device) => &SPARSE,
        _ => &[],
    }
}
