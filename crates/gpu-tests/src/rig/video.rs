//! Images of several planes, and their Y'CbCr samplers.

use ash::vk::{self, ImageLayout as Layout};
use bindless_heap::ImageRef;

use super::Rig;
use crate::engine::ImageSpec;

impl Rig {
    /// A 2×2 image of three planes that are read as red, green and blue, with its sampler.
    pub fn video(&self, [red, green, blue]: [u8; 3]) -> (ImageRef, vk::Sampler) {
        let (engine, device) = (self.engine(), self.device());
        let format = vk::Format::G8_B8_R8_3PLANE_420_UNORM;
        // SAFETY: the device is the instance's.
        let offered = unsafe {
            engine.instance.raw.get_physical_device_format_properties(engine.physical, format)
        };
        let location = match offered
            .optimal_tiling_features
            .contains(vk::FormatFeatureFlags::MIDPOINT_CHROMA_SAMPLES)
        {
            true => vk::ChromaLocation::MIDPOINT,
            false => vk::ChromaLocation::COSITED_EVEN,
        };
        let conversion = vk::SamplerYcbcrConversionCreateInfo::default()
            .format(format)
            .x_chroma_offset(location)
            .y_chroma_offset(location);
        let clamp = vk::SamplerAddressMode::CLAMP_TO_EDGE;
        let sampler = vk::SamplerCreateInfo::default().address_mode_u(clamp).address_mode_v(clamp);
        let texels = [[green; 4], [blue; 4], [red; 4]];
        let source =
            engine.buffer(vk::BufferUsageFlags::TRANSFER_SRC, texels.as_flattened()).unwrap();
        let copies = [0, 1, 2].map(|plane| {
            let aspect =
                vk::ImageAspectFlags::from_raw(vk::ImageAspectFlags::PLANE_0.as_raw() << plane);
            let side = if plane == 0 { 2 } else { 1 };
            vk::BufferImageCopy::default()
                .buffer_offset(4 * plane)
                .image_subresource(
                    vk::ImageSubresourceLayers::default().aspect_mask(aspect).layer_count(1),
                )
                .image_extent(vk::Extent3D { width: side, height: side, depth: 1 })
        });
        let spec = ImageSpec::new(format, [2, 2]);
        let (image, cmd) = (engine.bare_image(spec).unwrap(), engine.begin().unwrap());
        let view = vk::ImageViewCreateInfo::default().image(image).format(format);
        let view = view.view_type(spec.shape).subresource_range(spec.range());
        // SAFETY: every device with the feature has this format, and the upload is waited for.
        unsafe {
            let conversion = device.create_sampler_ycbcr_conversion(&conversion, None).unwrap();
            let conversion = engine.own(conversion, ash::Device::destroy_sampler_ycbcr_conversion);
            let mut chained = [vk::SamplerYcbcrConversionInfo::default().conversion(conversion); 2];
            let [for_view, for_sampler] = &mut chained;
            let info = view.push_next(for_view);
            let view = device.create_image_view(&info, None).unwrap();
            let sampler = sampler.address_mode_w(clamp).push_next(for_sampler);
            let sampler = self.create_sampler(&sampler).unwrap();
            let written = Layout::TRANSFER_DST_OPTIMAL;
            engine.barrier(cmd, &[spec.change(image, Layout::UNDEFINED, written)]);
            device.cmd_copy_buffer_to_image(cmd, source.raw, image, written, &copies);
            engine.barrier(cmd, &[spec.change(image, written, Layout::SHADER_READ_ONLY_OPTIMAL)]);
            engine.submit_and_wait(cmd).unwrap();
            let view = engine.own(view, ash::Device::destroy_image_view);
            (ImageRef::from(view).described(&info).unwrap(), sampler)
        }
    }
}
