//! Presenting to a window.

use std::sync::Arc;

use ash::vk::{self, Handle};
use glam::Vec2;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::device::Instance;
use crate::error::{Error, Result, failed};
use crate::frame::Attachment;
use crate::gpu::{Gpu, wait_idle};
use crate::image::Image;
use crate::memory::Object;
use crate::shaders::Blit;
use crate::{Blend, Frame, ImageDesc, Renderer, RendererDesc, Texture};

struct Target {
    image: vk::Image,
    view: vk::ImageView,
    rendered: vk::Semaphore,
}

/// A window's images. It rebuilds itself when the window changes, and rests while it is minimised.
pub struct Swapchain {
    gpu: Arc<Gpu>,
    extension: ash::khr::swapchain::Device,
    surfaces: ash::khr::surface::Instance,
    surface: vk::SurfaceKHR,
    raw: vk::SwapchainKHR,
    format: vk::Format,
    size: [u32; 2],
    window_size: [u32; 2],
    stale: bool,
    targets: Vec<Target>,
    /// Semaphores for acquiring, each with the last frame that waited on it.
    acquired: Vec<(vk::Semaphore, u64)>,
}

fn unusable(cause: impl std::fmt::Display) -> Error {
    Error::Window { cause: cause.to_string() }
}

impl Renderer {
    /// Creates a renderer on the best device that can present to `window`, such as an
    /// `Arc<winit::window::Window>`, which it keeps alive.
    pub fn with_window<W>(desc: &RendererDesc, window: W) -> Result<(Self, Swapchain)>
    where
        W: HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
    {
        let window = Box::new(window);
        let display = window.display_handle().map_err(unusable)?.as_raw();
        let handle = window.window_handle().map_err(unusable)?.as_raw();
        let extensions = ash_window::enumerate_required_extensions(display).map_err(unusable)?;
        // SAFETY: they are ash's own static names.
        let names = extensions.iter().map(|name| unsafe { std::ffi::CStr::from_ptr(*name) });
        let mut instance = Instance::new(desc.validation, &names.collect::<Vec<_>>())?;
        instance.window = Some(window);
        // SAFETY: the extensions are enabled, and the instance keeps the window past the surface.
        let surface = unsafe {
            ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None)
        };
        instance.surface = surface.map_err(unusable)?;
        let (surface, surfaces) = (instance.surface, instance.surfaces());
        let renderer = Self::on_instance(instance, desc)?;
        let swapchain = Swapchain {
            gpu: renderer.gpu.clone(),
            extension: ash::khr::swapchain::Device::new(renderer.instance(), renderer.device()),
            surfaces,
            surface,
            raw: vk::SwapchainKHR::null(),
            format: vk::Format::UNDEFINED,
            size: [0; 2],
            window_size: [0; 2],
            stale: true,
            targets: Vec::new(),
            acquired: Vec::new(),
        };
        Ok((renderer, swapchain))
    }
}

impl Frame<'_> {
    /// Submits the frame, and shows a 2D texture over the whole window, whose size is now
    /// `window_size` pixels. A minimised window shows nothing, and the frame still runs.
    pub fn present(
        mut self,
        swapchain: &mut Swapchain,
        window_size: [u32; 2],
        picture: &Texture,
    ) -> Result<u64> {
        self.check_no_pass()?;
        let gpu = &self.renderer.gpu;
        gpu.check_owns(&swapchain.gpu, "swapchain")?;
        gpu.check_owns(&picture.gpu, &picture.name)?;
        let image = picture.handle()?;
        let Some((index, acquired)) = swapchain.acquire(window_size, self.number())? else {
            return self.submit();
        };
        // Until the image is presented, a failure leaves it acquired, and only a rebuild frees it.
        let suboptimal = std::mem::replace(&mut swapchain.stale, true);
        let (target, format) = (&swapchain.targets[index as usize], swapchain.format);
        let (range, layout) =
            (ImageDesc::new(format, [1, 1]).range(), vk::ImageLayout::PRESENT_SRC_KHR);
        let attachment = Attachment {
            image: Image { raw: target.image, range, layout },
            view: target.view,
            format,
            clear: Some(vk::ClearValue::default()),
        };
        let encode_srgb = u32::from(!is_srgb(format));
        let (corner, size) = (Vec2::NEG_ONE, Vec2::splat(2.0));
        let blit = Blit { corner, size, image, encode_srgb, ..Default::default() };
        // SAFETY: the image is acquired, and the swapchain waits for the queue before destroying it
        // or the semaphores.
        unsafe {
            self.begin_pass([Some(attachment), None, None, None, None], swapchain.size).blit(
                Blend::Opaque,
                picture.filters,
                blit,
            )?;
            self.wait_for(acquired, 0);
            self.signal(target.rendered, 0);
        }
        let number = self.submit()?;

        let (waits, chains, indices) = ([target.rendered], [swapchain.raw], [index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&waits)
            .swapchains(&chains)
            .image_indices(&indices);
        // SAFETY: the submission signals the semaphore, and leaves the image in the present layout.
        swapchain.stale =
            match unsafe { swapchain.extension.queue_present(*gpu.graphics.lock(), &info) } {
                Ok(now_suboptimal) => suboptimal || now_suboptimal,
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => true,
                Err(result) => return Err(Error::Vulkan { call: "vkQueuePresentKHR", result }),
            };
        Ok(number)
    }
}

fn is_srgb(format: vk::Format) -> bool {
    use vk::Format;
    matches!(format, Format::B8G8R8A8_SRGB | Format::R8G8B8A8_SRGB | Format::A8B8G8R8_SRGB_PACK32)
}

impl Swapchain {
    /// An image and the semaphore that says when it is ready, unless there is nothing to show on.
    fn acquire(
        &mut self,
        window_size: [u32; 2],
        frame: u64,
    ) -> Result<Option<(u32, vk::Semaphore)>> {
        self.stale |= std::mem::replace(&mut self.window_size, window_size) != window_size;
        // The window can change again between the rebuild and the acquire.
        for _ in 0..2 {
            if window_size.contains(&0) || (self.stale && !self.rebuild()?) {
                break;
            }
            let completed = self.gpu.heap.completed_frame();
            let free = self.acquired.iter().position(|it| it.1 <= completed);
            if free.is_none() {
                self.acquired.push((self.gpu.core.create_semaphore(vk::SemaphoreType::BINARY)?, 0));
            }
            let at = free.unwrap_or(self.acquired.len() - 1);
            let (semaphore, no_fence) = (self.acquired[at].0, vk::Fence::null());
            // SAFETY: the frame that last waited on the semaphore has completed.
            match unsafe {
                self.extension.acquire_next_image(self.raw, u64::MAX, semaphore, no_fence)
            } {
                Ok((index, suboptimal)) => {
                    (self.stale, self.acquired[at].1) = (suboptimal, frame);
                    return Ok(Some((index, semaphore)));
                }
                Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.stale = true,
                Err(result) => return Err(Error::Vulkan { call: "vkAcquireNextImageKHR", result }),
            }
        }
        Ok(None)
    }

    /// Returns whether the surface has any area.
    fn rebuild(&mut self) -> Result<bool> {
        let (physical, surface) = (self.gpu.core.context.handles.physical, self.surface);
        // SAFETY: the surface and the device share an instance.
        let (can, formats) = unsafe {
            (
                self.surfaces.get_physical_device_surface_capabilities(physical, surface),
                self.surfaces.get_physical_device_surface_formats(physical, surface),
            )
        };
        let can = can.map_err(failed("vkGetPhysicalDeviceSurfaceCapabilitiesKHR"))?;
        let formats = formats.map_err(failed("vkGetPhysicalDeviceSurfaceFormatsKHR"))?;
        let rank = |it: &&vk::SurfaceFormatKHR| {
            (it.color_space != vk::ColorSpaceKHR::SRGB_NONLINEAR, !is_srgb(it.format))
        };
        let format =
            *formats.iter().min_by_key(rank).ok_or_else(|| unusable("it has no formats"))?;
        let (least, most) = (can.min_image_extent, can.max_image_extent);
        // On Wayland the swapchain decides the window's size.
        let extent = match can.current_extent.width {
            u32::MAX => vk::Extent2D {
                width: self.window_size[0].max(least.width).min(most.width),
                height: self.window_size[1].max(least.height).min(most.height),
            },
            _ => can.current_extent,
        };
        if extent.width == 0 || extent.height == 0 {
            return Ok(false);
        }
        let most_images = if can.max_image_count == 0 { u32::MAX } else { can.max_image_count };
        // The lowest bit is OPAQUE, where the surface has that.
        let alpha = 1 << can.supported_composite_alpha.as_raw().trailing_zeros().min(31);
        let identity = vk::SurfaceTransformFlagsKHR::IDENTITY;
        let upright = can.supported_transforms.contains(identity);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count((can.min_image_count + 1).min(most_images))
            .image_format(format.format)
            .image_color_space(format.color_space)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(if upright { identity } else { can.current_transform })
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(alpha))
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true)
            .old_swapchain(self.raw);
        // SAFETY: the info follows the surface's capabilities.
        let new = unsafe { self.extension.create_swapchain(&info, None) };
        // Even a failed attempt retires the old swapchain.
        self.destroy();
        self.raw = new.map_err(failed("vkCreateSwapchainKHR"))?;
        (self.format, self.size) = (format.format, [extent.width, extent.height]);
        self.create_targets()?;
        self.stale = false;
        Ok(true)
    }

    fn create_targets(&mut self) -> Result<()> {
        // SAFETY: the swapchain is alive.
        let images = unsafe { self.extension.get_swapchain_images(self.raw) };
        for image in images.map_err(failed("vkGetSwapchainImagesKHR"))? {
            let rendered = self.gpu.core.create_semaphore(vk::SemaphoreType::BINARY)?;
            let info = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(self.format)
                .subresource_range(ImageDesc::new(self.format, self.size).range());
            // SAFETY: the image has this format.
            let view = unsafe { self.gpu.device().create_image_view(&info, None) };
            self.targets.push(Target { image, view: view.unwrap_or_default(), rendered });
            view.map_err(failed("vkCreateImageView"))?;
        }
        Ok(())
    }

    /// Presentation signals no timeline, so this has to wait for the whole queue.
    fn destroy(&mut self) {
        let gpu = &self.gpu;
        if let Err(error) = wait_idle(gpu.device(), &gpu.graphics) {
            log::warn!("while replacing the swapchain: {error}");
        }
        // SAFETY: once the queue is idle, no command uses these. The presentation engine may hold
        // the semaphores for longer, so they go after the swapchain.
        unsafe {
            self.targets.iter().for_each(|it| gpu.core.destroy(Object::View(it.view)));
            if !self.raw.is_null() {
                self.extension.destroy_swapchain(std::mem::take(&mut self.raw), None);
            }
            let rendered = self.targets.drain(..).map(|it| it.rendered);
            for semaphore in rendered.chain(self.acquired.drain(..).map(|it| it.0)) {
                gpu.core.destroy(Object::Semaphore(semaphore));
            }
        }
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.destroy();
    }
}

impl std::fmt::Debug for Swapchain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Swapchain").field(&self.format).field(&self.size).finish()
    }
}
