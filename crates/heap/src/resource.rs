//! The engine's objects, as the heap is told of them, and their validation.

use ash::vk::{self, Handle as _};

use crate::error::{BufferProblem, Error, Result};

/// An image view, and the layout that it is in whenever a shader reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageRef {
    pub(crate) view: vk::ImageView,
    pub(crate) layout: vk::ImageLayout,
}

impl ImageRef {
    /// A view that is read in `layout`. `view.into()` means `SHADER_READ_ONLY_OPTIMAL`.
    pub fn new(view: vk::ImageView, layout: vk::ImageLayout) -> Self {
        Self { view, layout }
    }

    /// Pairs the view with a sampler, for a combined image sampler.
    pub fn with_sampler(self, sampler: vk::Sampler) -> CombinedRef {
        CombinedRef { image: self, sampler }
    }

    #[inline]
    pub(crate) fn check(self) -> Result<()> {
        use vk::ImageLayout as Layout;
        not_null(self.view.is_null(), "image view")?;
        match self.layout {
            Layout::UNDEFINED
            | Layout::PREINITIALIZED
            | Layout::COLOR_ATTACHMENT_OPTIMAL
            | Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL
            | Layout::DEPTH_ATTACHMENT_OPTIMAL
            | Layout::STENCIL_ATTACHMENT_OPTIMAL
            | Layout::ATTACHMENT_OPTIMAL
            | Layout::TRANSFER_SRC_OPTIMAL
            | Layout::TRANSFER_DST_OPTIMAL
            | Layout::PRESENT_SRC_KHR => Err(Error::UnreadableLayout { layout: self.layout }),
            _ => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn descriptor(self, sampler: vk::Sampler) -> Descriptor {
        let (image_view, image_layout) = (self.view, self.layout);
        Descriptor::Image(vk::DescriptorImageInfo { sampler, image_view, image_layout })
    }
}

impl From<vk::ImageView> for ImageRef {
    #[inline]
    fn from(view: vk::ImageView) -> Self {
        Self::new(view, vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL)
    }
}

/// An image view with its sampler, from [`ImageRef::with_sampler`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CombinedRef {
    pub(crate) image: ImageRef,
    pub(crate) sampler: vk::Sampler,
}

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

    /// Descriptor buffers do not take `WHOLE_SIZE`, so both backends get the resolved size.
    #[inline]
    pub(crate) fn info(self) -> vk::DescriptorBufferInfo {
        let rest = self.buffer_size.saturating_sub(self.offset);
        let range = if self.size == vk::WHOLE_SIZE { rest } else { self.size };
        vk::DescriptorBufferInfo { buffer: self.buffer, offset: self.offset, range }
    }

    #[inline]
    pub(crate) fn check_against(self, rule: BufferRule) -> Result<()> {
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

#[inline]
pub(crate) fn not_null(is_null: bool, what: &'static str) -> Result<()> {
    if is_null { Err(Error::NullResource { what }) } else { Ok(()) }
}

pub(crate) use sealed::{BufferRule, Describe, Descriptor};

/// What a slot can be written with. Each [`SlotType`](crate::slot::SlotType) names one.
pub trait Resource: Describe + Copy {}

// Nominally public because the sealed trait mentions them; no path outside the crate reaches them.
mod sealed {
    use super::{Result, vk};

    /// What the device demands of one type of buffer descriptor.
    #[derive(Clone, Copy, Debug, Default)]
    pub struct BufferRule {
        pub(crate) alignment: u64,
        pub(crate) max_size: u64,
    }

    /// A checked resource, ready for either backend.
    #[derive(Clone, Copy, Debug)]
    pub enum Descriptor {
        /// Also a lone sampler.
        Image(vk::DescriptorImageInfo),
        Buffer(vk::DescriptorBufferInfo),
        Texel(vk::BufferView, vk::DescriptorBufferInfo, vk::Format),
        Acceleration(vk::AccelerationStructureKHR),
    }

    pub trait Describe: Copy {
        fn validate(self, rule: BufferRule) -> Result<()>;
        fn describe(self) -> Descriptor;
    }
}

/// The write path takes resources and describes them last: copying the enum about stalls the CPU
/// for as long as the write itself takes.
impl Describe for Descriptor {
    fn validate(self, _: BufferRule) -> Result<()> {
        Ok(())
    }

    #[inline(always)]
    fn describe(self) -> Descriptor {
        self
    }
}

macro_rules! resources {
    ($($ty:ty: |$it:ident, $rule:pat_param| $validate:expr, $describe:expr;)*) => {$(
        impl Resource for $ty {}
        impl Describe for $ty {
            #[inline]
            fn validate(self, $rule: BufferRule) -> Result<()> {
                let $it = self;
                $validate
            }
            #[inline(always)]
            fn describe(self) -> Descriptor {
                let $it = self;
                $describe
            }
        }
    )*};
}

resources! {
    vk::Sampler: |sampler, _| not_null(sampler.is_null(), "sampler"),
        Descriptor::Image(vk::DescriptorImageInfo::default().sampler(sampler));
    ImageRef: |image, _| image.check(), image.descriptor(vk::Sampler::null());
    vk::ImageView: |view, _| not_null(view.is_null(), "image view"),
        ImageRef::new(view, vk::ImageLayout::GENERAL).describe();
    CombinedRef: |pair, _| pair.image.check().and(not_null(pair.sampler.is_null(), "sampler")),
        pair.image.descriptor(pair.sampler);
    BufferRange: |range, rule| range.check_against(rule), Descriptor::Buffer(range.info());
    vk::AccelerationStructureKHR: |it, _| not_null(it.is_null(), "acceleration structure"),
        Descriptor::Acceleration(it);
}
