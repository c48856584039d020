//! Describing an image, and checking it against the device.

use ash::vk::{self, Format, ImageUsageFlags as Usage};

use crate::error::{Result, failed, invalid};
use crate::memory::Core;
use crate::{TextureData, TextureError, TextureErrorKind, TextureShape};

/// An image that the GPU fills: a render target, a depth buffer or a storage image. Each can also
/// be sampled. It starts as zeros, or as depth 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct ImageDesc {
    pub(crate) format: Format,
    pub(crate) shape: TextureShape,
    pub(crate) extent: [u32; 3],
    pub(crate) layers: u32,
    pub(crate) mip_levels: u32,
    pub(crate) usage: Usage,
}

impl ImageDesc {
    /// A 2D image with one level.
    pub fn new(format: vk::Format, [width, height]: [u32; 2]) -> Self {
        let usage = Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let extent = [width, height, 1];
        Self { format, shape: TextureShape::D2, extent, layers: 1, mip_levels: 1, usage }
    }

    /// Lets passes render to it, as colour or as depth according to its format.
    pub fn render_target(self) -> Self {
        let usage =
            if self.is_depth() { Usage::DEPTH_STENCIL_ATTACHMENT } else { Usage::COLOR_ATTACHMENT };
        Self { usage: self.usage | usage, ..self }
    }

    /// Lets shaders write it, through a storage-image handle.
    pub fn storage(self) -> Self {
        Self { usage: self.usage | Usage::STORAGE, ..self }
    }

    /// Makes it a 2D array.
    pub fn array(self, layers: u32) -> Self {
        let extent = [self.extent[0], self.extent[1], 1];
        Self { shape: TextureShape::D2Array, extent, layers, ..self }
    }

    /// Makes it 3D.
    pub fn volume(self, depth: u32) -> Self {
        let extent = [self.extent[0], self.extent[1], depth];
        Self { shape: TextureShape::D3, extent, layers: 1, ..self }
    }

    pub(crate) fn of_data(data: &TextureData) -> Self {
        Self {
            shape: data.shape(),
            extent: data.extent(),
            layers: data.layers(),
            mip_levels: data.mip_levels(),
            ..Self::new(data.format(), [1, 1])
        }
    }

    pub(crate) fn is_depth(&self) -> bool {
        matches!(self.format, Format::D16_UNORM | Format::X8_D24_UNORM_PACK32 | Format::D32_SFLOAT)
    }

    pub(crate) fn is_attachment(&self) -> bool {
        self.usage.intersects(Usage::COLOR_ATTACHMENT | Usage::DEPTH_STENCIL_ATTACHMENT)
    }

    pub(crate) fn range(&self) -> vk::ImageSubresourceRange {
        use vk::ImageAspectFlags as Aspect;
        vk::ImageSubresourceRange::default()
            .aspect_mask(if self.is_depth() { Aspect::DEPTH } else { Aspect::COLOR })
            .level_count(self.mip_levels)
            .layer_count(self.layers)
    }

    pub(crate) fn view_type(&self) -> vk::ImageViewType {
        self.shape.view_type()
    }

    /// The create-info, if the device can make this image.
    pub(crate) fn create_info(
        &self,
        core: &Core,
        name: &str,
    ) -> Result<vk::ImageCreateInfo<'static>> {
        let [width, height, depth] = self.extent;
        let refuse = |kind| Err(TextureError::new(name, kind).into());
        if self.extent.contains(&0) || self.layers == 0 {
            return Err(invalid(
                name,
                "it is empty. Make each side and the layer count at least 1",
            ));
        }
        if self.is_attachment() && self.shape != TextureShape::D2 {
            return Err(invalid(name, "a render target must be 2D. Use a storage image instead"));
        }
        if !self.is_depth() && crate::texture_data::block_of(self.format).is_none() {
            return refuse(TextureErrorKind::UnsupportedFormat(self.format));
        }
        let mut info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(self.format)
            .extent(vk::Extent3D { width, height, depth })
            .mip_levels(self.mip_levels)
            .array_layers(self.layers)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(self.usage);
        match self.shape {
            TextureShape::D3 => info.image_type = vk::ImageType::TYPE_3D,
            TextureShape::Cube | TextureShape::CubeArray => {
                info.flags = vk::ImageCreateFlags::CUBE_COMPATIBLE;
            }
            _ => {}
        }

        let (handles, ty) = (&core.context.handles, info.image_type);
        // SAFETY: the format is a core one, and the rest are valid enumerants.
        let allowed = unsafe {
            handles.instance.get_physical_device_image_format_properties(
                handles.physical,
                self.format,
                ty,
                info.tiling,
                self.usage,
                info.flags,
            )
        };
        let allowed = match allowed {
            Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED) => {
                let Self { format, shape, usage, .. } = self;
                if !self.is_attachment() && !usage.contains(Usage::STORAGE) {
                    return refuse(TextureErrorKind::DeviceLacksFormat(*format));
                }
                let problem =
                    format!("this device has no {shape:?} {format:?} image for {usage:?}");
                return Err(invalid(name, problem + ". Choose another format"));
            }
            allowed => allowed.map_err(failed("vkGetPhysicalDeviceImageFormatProperties"))?,
        };
        let mut most = allowed.max_extent;
        if self.is_attachment() {
            most.width = most.width.min(core.limits.max_framebuffer_width);
            most.height = most.height.min(core.limits.max_framebuffer_height);
        }
        for (what, size, limit) in [
            ("width", width, most.width),
            ("height", height, most.height),
            ("depth", depth, most.depth),
            ("layer count", self.layers, allowed.max_array_layers),
            ("mip count", self.mip_levels, allowed.max_mip_levels),
        ] {
            if size > limit {
                return refuse(TextureErrorKind::exceeds_device(what, size, limit));
            }
        }
        let bytes = self.level_bytes(0).saturating_mul(self.layers.into());
        if bytes > allowed.max_resource_size {
            let most = allowed.max_resource_size;
            return Err(invalid(
                name,
                format!("it takes {bytes} bytes. Keep it within the device's {most}"),
            ));
        }
        Ok(info)
    }

    /// Whether the device filters the format linearly. Only once `create_info` has accepted it.
    pub(crate) fn filters(&self, core: &Core) -> bool {
        let handles = &core.context.handles;
        // SAFETY: `create_info` accepts only core formats.
        let has = unsafe {
            handles.instance.get_physical_device_format_properties(handles.physical, self.format)
        };
        has.optimal_tiling_features.contains(vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR)
    }

    pub(crate) fn level_extent(&self, mip: u32) -> [u32; 3] {
        self.extent.map(|side| (side >> mip).max(1))
    }

    /// The bytes of one layer of a level, tightly packed.
    pub(crate) fn level_bytes(&self, mip: u32) -> u64 {
        let [width, height, depth] = self.level_extent(mip).map(u64::from);
        let [bytes, across, down] = match crate::texture_data::block_of(self.format) {
            Some(block) => [block.bytes, block.width, block.height].map(u64::from),
            None => [if self.format == Format::D16_UNORM { 2 } else { 4 }, 1, 1],
        };
        width.div_ceil(across) * height.div_ceil(down) * depth * bytes
    }
}

/// An image and the layout that it rests in. Whatever needs another layout changes it back
/// afterwards, so nothing has to be tracked and any pass may sample any image.
#[derive(Clone, Copy)]
pub(crate) struct Image {
    pub(crate) raw: vk::Image,
    pub(crate) range: vk::ImageSubresourceRange,
    pub(crate) layout: vk::ImageLayout,
}

impl Image {
    pub(crate) fn transition(
        &self,
        from: vk::ImageLayout,
        to: vk::ImageLayout,
    ) -> vk::ImageMemoryBarrier2<'static> {
        vk::ImageMemoryBarrier2::default()
            .image(self.raw)
            .subresource_range(self.range)
            .old_layout(from)
            .new_layout(to)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)
    }

    /// Gives a new image its first content and its resting layout.
    ///
    /// # Safety
    /// `cmd` is recording outside a render pass, on a graphics queue, and the image is alive.
    pub(crate) unsafe fn record_clear(&self, device: &ash::Device, cmd: vk::CommandBuffer) {
        let (layout, range) = (vk::ImageLayout::TRANSFER_DST_OPTIMAL, [self.range]);
        // SAFETY: passed on to the caller.
        unsafe {
            crate::gpu::barrier(
                device,
                cmd,
                &[self.transition(vk::ImageLayout::UNDEFINED, layout)],
            );
            if self.range.aspect_mask == vk::ImageAspectFlags::DEPTH {
                let far = vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 };
                device.cmd_clear_depth_stencil_image(cmd, self.raw, layout, &far, &range);
            } else {
                device.cmd_clear_color_image(cmd, self.raw, layout, &Default::default(), &range);
            }
            crate::gpu::barrier(device, cmd, &[self.transition(layout, self.layout)]);
        }
    }
}
