//! Reading results back. Each call is a frame of its own, and waits for it.

use ash::vk;
use bytemuck::Pod;

use super::Renderer;
use crate::error::{Result, invalid};
use crate::memory::Residence;
use crate::queue::barrier;
use crate::resource::{Buffer, Texture};

impl Renderer {
    /// A buffer's values, after all frames so far.
    pub fn read_buffer<T: Pod>(&self, buffer: &Buffer<T>) -> Result<Vec<T>> {
        self.gpu.check_owns(&buffer.gpu, &buffer.name)?;
        let mut values = vec![T::zeroed(); buffer.count()];
        let region = [vk::BufferCopy::default().size(size_of_val(&values[..]) as u64)];
        // SAFETY: both buffers hold the region.
        self.read_into(bytemuck::cast_slice_mut(&mut values), |device, cmd, target| unsafe {
            barrier(device, cmd, &[]);
            device.cmd_copy_buffer(cmd, buffer.raw(), target, &region);
        })?;
        Ok(values)
    }

    /// One level of one layer, tightly packed in the texture's format, after all frames so far.
    pub fn read_texture(&self, texture: &Texture, mip: u32, layer: u32) -> Result<Vec<u8>> {
        self.gpu.check_owns(&texture.gpu, &texture.name)?;
        let (image, mips, layers) = (texture.image, texture.mip_levels(), texture.layers());
        if mip >= mips || layer >= layers {
            let problem =
                format!("it has no mip {mip} of layer {layer}. Stay below {mips} and {layers}");
            return Err(invalid(&texture.name, problem));
        }
        let [width, height, depth] = texture.desc.level_extent(mip);
        let region = vk::BufferImageCopy::default()
            .image_extent(vk::Extent3D { width, height, depth })
            .image_subresource(vk::ImageSubresourceLayers {
                aspect_mask: image.range.aspect_mask,
                mip_level: mip,
                base_array_layer: layer,
                layer_count: 1,
            });
        let mut bytes = vec![0; texture.desc.level_bytes(mip) as usize];
        let source = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
        // SAFETY: the image has this level, the buffer has room for it, and the layout is restored.
        self.read_into(&mut bytes, |device, cmd, target| unsafe {
            barrier(device, cmd, &[image.transition(image.layout, source)]);
            device.cmd_copy_image_to_buffer(cmd, image.raw, source, target, &[region]);
            barrier(device, cmd, &[image.transition(source, image.layout)]);
        })?;
        Ok(bytes)
    }

    /// Writes the first level and layer of an 8-bit RGBA or BGRA texture to a PNG file.
    #[cfg(feature = "png")]
    pub fn save_png(&self, texture: &Texture, path: impl AsRef<std::path::Path>) -> Result<()> {
        use vk::Format;
        let blue_first = match texture.format() {
            Format::R8G8B8A8_UNORM | Format::R8G8B8A8_SRGB => false,
            Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB => true,
            other => {
                let problem =
                    format!("{other:?} cannot be saved. Draw it to an R8G8B8A8 target first");
                return Err(invalid(&texture.name, problem));
            }
        };
        let mut texels = self.read_texture(texture, 0, 0)?;
        if blue_first {
            texels.chunks_exact_mut(4).for_each(|texel| texel.swap(0, 2));
        }
        let [width, height, depth] = texture.extent();
        let write = || -> std::io::Result<()> {
            let mut file = Vec::new();
            let mut encoder = png::Encoder::new(&mut file, width, height * depth);
            encoder.set_color(png::ColorType::Rgba);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(&texels)?;
            writer.finish()?;
            std::fs::write(&path, file)
        };
        write().map_err(|source| crate::Error::Write { path: path.as_ref().into(), source })
    }

    /// `copy` records a transfer into the buffer that it is given, which is as long as `out`.
    fn read_into(
        &self,
        out: &mut [u8],
        copy: impl FnOnce(&ash::Device, vk::CommandBuffer, vk::Buffer),
    ) -> Result<()> {
        let (frame, gpu) = (self.begin_frame()?, &self.gpu);
        let usage = vk::BufferUsageFlags::TRANSFER_DST;
        let target =
            gpu.core.create_buffer("readback", out.len() as u64, usage, Residence::ReadBack)?;
        copy(gpu.device(), frame.raw(), target.raw);
        let to_host = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_TRANSFER)
            .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::HOST)
            .dst_access_mask(vk::AccessFlags2::HOST_READ)];
        let to_host = vk::DependencyInfo::default().memory_barriers(&to_host);
        // SAFETY: the frame is recording. The buffer is read and destroyed only once the frame has
        // completed; if that is not known, it waits like any other.
        unsafe {
            gpu.device().cmd_pipeline_barrier2(frame.raw(), &to_host);
            frame.submit_and_wait().inspect_err(|_| gpu.retire(target.object()))?;
            target.read(out);
            gpu.core.destroy(target.object());
        }
        Ok(())
    }
}
