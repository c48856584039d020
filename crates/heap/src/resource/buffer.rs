//! Ranges of buffers.

use ash::vk::{self, Handle as _};

use super::{Rule, not_null};
use crate::error::{BufferProblem, Error, Result};

/// Part of a buffer that was created with `SHADER_DEVICE_ADDRESS` usage.
///
/// It carries the buffer's size, which Vulkan cannot be asked for, so that ranges can be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BufferRange {
    pub(crate) buffer: vk::Buffer,
    pub(crate) buffer_size: u64,
    pub(crate) offset: u64,
    pub(crate) size: u64,
}

impl BufferRange {
    /// All of a buffer that was created with `buffer_size` bytes.
    pub fn whole(buffer: vk::Buffer, buffer_size: u64) -> Self {
        Self { buffer, buffer_size, offset: 0, size: vk::WHOLE_SIZE }
    }

    /// `size` bytes from `offset`, counted from the buffer's start. `size` may be `vk::WHOLE_SIZE`.
    pub fn slice(self, offset: u64, size: u64) -> Self {
        Self { offset, size, ..self }
    }

    /// Descriptor buffers do not take `WHOLE_SIZE`, so every backend gets the resolved size.
    #[inline]
    pub(crate) fn info(self) -> vk::DescriptorBufferInfo {
        let rest = self.buffer_size.saturating_sub(self.offset);
        let range = if self.size == vk::WHOLE_SIZE { rest } else { self.size };
        vk::DescriptorBufferInfo { buffer: self.buffer, offset: self.offset, range }
    }

    #[inline]
    pub(crate) fn check_against(self, rule: Rule) -> Result<()> {
        not_null(self.buffer.is_null(), "buffer")?;
        let (offset, size, buffer_size) = (self.offset, self.info().range, self.buffer_size);
        let problem = if offset.checked_add(size).is_none_or(|end| end > buffer_size) {
            BufferProblem::PastEnd { buffer_size }
        } else if size == 0 {
            BufferProblem::Empty
        } else if !offset.is_multiple_of(rule.alignment) {
            BufferProblem::Misaligned { alignment: rule.alignment }
        } else if size > rule.max_size {
            BufferProblem::TooLarge { max_size: rule.max_size }
        } else {
            return Ok(());
        };
        Err(Error::BadBufferRange { offset, size, problem })
    }
}

/// A texel buffer. One backend needs the view, and the others what it was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TexelRef {
    pub(crate) view: vk::BufferView,
    pub(crate) range: BufferRange,
    pub(crate) format: vk::Format,
}

impl TexelRef {
    /// `view` was created with this range and format.
    pub fn new(view: vk::BufferView, range: BufferRange, format: vk::Format) -> Self {
        Self { view, range, format }
    }

    /// In whole texels, as a view of `WHOLE_SIZE` is.
    pub(crate) fn info(self) -> vk::DescriptorBufferInfo {
        let info = self.range.info();
        info.range(info.range - info.range % texel_bytes(self.format).unwrap_or(1))
    }

    /// The engine's view has already met the limit on texels.
    pub(crate) fn check_against(self, rule: Rule) -> Result<()> {
        not_null(self.view.is_null(), "buffer view").and(self.range.check_against(rule))?;
        let (vk::DescriptorBufferInfo { offset, range: size, .. }, format) =
            (self.range.info(), self.format);
        let problem = match texel_bytes(format) {
            None => BufferProblem::TexelFormat { format },
            Some(bytes) if size < bytes => BufferProblem::Empty,
            Some(_) => return Ok(()),
        };
        Err(Error::BadBufferRange { offset, size, problem })
    }
}

/// The size of a texel, for the formats that a buffer can hold.
pub(crate) fn texel_bytes(format: vk::Format) -> Option<u64> {
    use vk::Format as F;
    /// Formats are numbered in runs of one size. These are the last of each.
    const RUNS: [(F, u64); 19] = [
        (F::R4G4_UNORM_PACK8, 1),
        (F::A1R5G5B5_UNORM_PACK16, 2),
        (F::R8_SRGB, 1),
        (F::R8G8_SRGB, 2),
        (F::B8G8R8_SRGB, 3),
        (F::A2B10G10R10_SINT_PACK32, 4),
        (F::R16_SFLOAT, 2),
        (F::R16G16_SFLOAT, 4),
        (F::R16G16B16_SFLOAT, 6),
        (F::R16G16B16A16_SFLOAT, 8),
        (F::R32_SFLOAT, 4),
        (F::R32G32_SFLOAT, 8),
        (F::R32G32B32_SFLOAT, 12),
        (F::R32G32B32A32_SFLOAT, 16),
        (F::R64_SFLOAT, 8),
        (F::R64G64_SFLOAT, 16),
        (F::R64G64B64_SFLOAT, 24),
        (F::R64G64B64A64_SFLOAT, 32),
        (F::E5B9G9R9_UFLOAT_PACK32, 4),
    ];
    match format {
        F::A8_UNORM_KHR => Some(1),
        F::A4R4G4B4_UNORM_PACK16 | F::A4B4G4R4_UNORM_PACK16 | F::A1B5G5R5_UNORM_PACK16_KHR => {
            Some(2)
        }
        _ => RUNS.iter().find(|run| F::UNDEFINED < format && format <= run.0).map(|run| run.1),
    }
}
