//! Images that register themselves in the heap.

use std::any::TypeId;
use std::path::Path;
use std::sync::Arc;

use ash::vk;
use bindless_heap::slot::{self, SlotType};
use bindless_heap::{Heap, ImageRef, ShaderHandle};
use vk_mem::Alloc;

use crate::error::{Error, Result, failed, invalid};
use crate::gpu::Gpu;
use crate::image::{Image, ImageDesc};
use crate::memory::Object;
use crate::texture_data::{DeviceLimits, Sampled, block_of, sampled_as};
use crate::{LoadOptions, Renderer, TextureData, TextureShape};

type Free = Box<dyn FnOnce(&Heap) -> bindless_heap::Result<()> + Send + Sync>;

/// A handle whose type is known only at run time.
struct AnySlot {
    ty: TypeId,
    type_name: &'static str,
    bits: u32,
    free: Free,
}

fn short_name<T>() -> &'static str {
    std::any::type_name::<T>().rsplit("::").next().unwrap_or_default()
}

/// An image with its view and its slots. It may be dropped while frames that use it are in flight.
pub struct Texture {
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) name: String,
    pub(crate) desc: ImageDesc,
    pub(crate) image: Image,
    pub(crate) view: vk::ImageView,
    /// Whether the device can filter its format linearly.
    pub(crate) filters: bool,
    allocation: vk_mem::Allocation,
    /// Sampled, then storage.
    slots: Vec<AnySlot>,
}

impl Renderer {
    /// Uploads texels, from any thread. The next frame to be submitted may sample them.
    pub fn create_texture(&self, name: &str, data: &TextureData) -> Result<Texture> {
        Texture::upload(&self.gpu, name, data)
    }

    /// Loads a PNG, JPEG, HDR, KTX2 or DDS file and uploads it.
    pub fn load_texture(&self, path: impl AsRef<Path>, options: &LoadOptions) -> Result<Texture> {
        let data = TextureData::load(&path, &self.fit_to_device(options))?;
        self.create_texture(&path.as_ref().display().to_string(), &data)
    }

    /// Adds this device's formats and limits to `options`, so that [`TextureData`] converts what
    /// the device lacks, or refuses it from the file's header.
    pub fn fit_to_device(&self, options: &LoadOptions) -> LoadOptions {
        let (gpu, limits) = (Arc::downgrade(&self.gpu), &self.gpu.core.limits);
        let has_format = move |format| {
            let desc = ImageDesc::new(format, [1, 1]);
            gpu.upgrade().is_some_and(|gpu| {
                desc.create_info(&gpu.core, "").is_ok()
                    && (sampled_as(format) != Sampled::Float || desc.filters(&gpu.core))
            })
        };
        let mut options = options.clone();
        options.device = DeviceLimits {
            max_side_2d: limits.max_image_dimension2_d,
            max_side_cube: limits.max_image_dimension_cube,
            max_side_3d: limits.max_image_dimension3_d,
            max_layers: limits.max_image_array_layers,
            has_format: Arc::new(has_format),
        };
        options
    }

    /// Creates a render target, a depth buffer or a storage image.
    pub fn create_image(&self, name: &str, desc: &ImageDesc) -> Result<Texture> {
        if block_of(desc.format).is_some_and(|block| block.width > 1) {
            return Err(invalid(
                name,
                "the GPU cannot fill a compressed image. Use create_texture",
            ));
        }
        let info = desc.create_info(&self.gpu.core, name)?;
        let texture = Texture::new(&self.gpu, name, desc, &info, Default::default())?;
        self.gpu.to_clear.lock().push(texture.image);
        Ok(texture)
    }
}

impl Texture {
    pub(crate) fn upload(gpu: &Arc<Gpu>, name: &str, data: &TextureData) -> Result<Self> {
        let desc = ImageDesc::of_data(data);
        let (sharing, families) = gpu.core.upload_sharing();
        let info =
            desc.create_info(&gpu.core, name)?.sharing_mode(sharing).queue_family_indices(families);
        let block = block_of(desc.format).ok_or_else(|| invalid(name, "use a colour format"))?;
        let texture = Self::new(gpu, name, &desc, &info, data.swizzle())?;
        crate::upload::upload_texture(gpu, &texture.image, data, block)?;
        gpu.priming.note_upload(block, desc.shape);
        Ok(texture)
    }

    fn new(
        gpu: &Arc<Gpu>,
        name: &str,
        desc: &ImageDesc,
        info: &vk::ImageCreateInfo<'_>,
        swizzle: vk::ComponentMapping,
    ) -> Result<Self> {
        let usage = vk_mem::MemoryUsage::AutoPreferDevice;
        let memory = vk_mem::AllocationCreateInfo { usage, ..Default::default() };
        // SAFETY: `ImageDesc::create_info` checked the info against the device.
        let made = unsafe { gpu.core.allocator.create_image(info, &memory) };
        let (raw, allocation) = made.map_err(failed("vmaCreateImage"))?;
        let layout = match desc.usage.contains(vk::ImageUsageFlags::STORAGE) {
            true => vk::ImageLayout::GENERAL,
            false => vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL,
        };
        // From here on, dropping it undoes a failure.
        let mut texture = Self {
            gpu: gpu.clone(),
            name: name.into(),
            desc: *desc,
            image: Image { raw, range: desc.range(), layout },
            view: vk::ImageView::null(),
            filters: desc.filters(&gpu.core),
            allocation,
            slots: Vec::new(),
        };
        let info = vk::ImageViewCreateInfo::default()
            .image(raw)
            .view_type(desc.view_type())
            .format(desc.format)
            .components(swizzle)
            .subresource_range(desc.range());
        // SAFETY: the image is new, bound, and made for this view.
        texture.view = unsafe {
            gpu.core.name(raw, name);
            gpu.device().create_image_view(&info, None).map_err(failed("vkCreateImageView"))?
        };
        texture.register()?;
        Ok(texture)
    }

    fn register(&mut self) -> Result<()> {
        use {Sampled::*, TextureShape::*};
        let (view, desc) = (self.view, self.desc);
        let image = ImageRef::new(view, self.image.layout);
        let unsupported = |this: &Self, what| {
            let ImageDesc { shape, format, .. } = desc;
            let problem = format!("shaders have no {what} accessor for a {shape:?} of {format:?}");
            Err(invalid(&this.name, problem + ". Use 2D images, or a float format"))
        };
        match (sampled_as(desc.format), desc.shape) {
            (_, D2) if desc.is_depth() => self.add_slot::<slot::DepthTexture2D>(image),
            (_, D2Array) if desc.is_depth() => self.add_slot::<slot::DepthTexture2DArray>(image),
            _ if desc.is_depth() => unsupported(self, "sampling"),
            (Float, D2) => self.add_slot::<slot::Texture2D>(image),
            (Float, D2Array) => self.add_slot::<slot::Texture2DArray>(image),
            (Float, Cube) => self.add_slot::<slot::TextureCube>(image),
            (Float, CubeArray) => self.add_slot::<slot::TextureCubeArray>(image),
            (Float, D3) => self.add_slot::<slot::Texture3D>(image),
            (Unsigned, D2) => self.add_slot::<slot::UTexture2D>(image),
            (Signed, D2) => self.add_slot::<slot::ITexture2D>(image),
            (Unsigned, D3) if desc.usage.contains(vk::ImageUsageFlags::STORAGE) => Ok(()),
            _ => unsupported(self, "sampling"),
        }?;
        if !desc.usage.contains(vk::ImageUsageFlags::STORAGE) {
            return Ok(());
        }
        match (sampled_as(desc.format), desc.shape) {
            _ if desc.is_depth() => unsupported(self, "storage"),
            (Float, D2) => self.add_slot::<slot::Image2D>(view),
            (Float, D2Array) => self.add_slot::<slot::Image2DArray>(view),
            (Float, D3) => self.add_slot::<slot::Image3D>(view),
            (Unsigned, D2) => self.add_slot::<slot::UImage2D>(view),
            (Unsigned, D3) => self.add_slot::<slot::UImage3D>(view),
            (Signed, D2) => self.add_slot::<slot::IImage2D>(view),
            _ => unsupported(self, "storage"),
        }
    }

    fn add_slot<T: SlotType>(&mut self, resource: T::Resource) -> Result<()> {
        // SAFETY: `register` matched `T` to the view, and `drop` frees the slot before retiring it.
        let handle = unsafe { self.gpu.heap.register_named::<T>(resource, &self.name) }?;
        self.slots.push(AnySlot {
            ty: TypeId::of::<T>(),
            type_name: short_name::<T>(),
            bits: handle.shader().bits(),
            free: Box::new(move |heap| heap.free(handle)),
        });
        Ok(())
    }

    /// Its handle, for sampling or for storage. `T` is usually inferred from the field that takes
    /// it, and must suit the texture's shape and format.
    #[inline]
    pub fn handle<T: SlotType>(&self) -> Result<ShaderHandle<T>> {
        match self.slots.iter().find(|slot| slot.ty == TypeId::of::<T>()) {
            Some(slot) => Ok(ShaderHandle::from_bits(slot.bits)),
            None => Err(self.wrong_type(short_name::<T>())),
        }
    }

    #[cold]
    fn wrong_type(&self, wanted: &'static str) -> Error {
        let has: Vec<_> = self.slots.iter().map(|slot| slot.type_name).collect();
        Error::WrongHandleType { name: self.name.clone(), wanted, has: has.join(" or ") }
    }

    /// The view with its layout, for transient slots and tables.
    pub fn image_ref(&self) -> ImageRef {
        ImageRef::new(self.view, self.image.layout)
    }

    /// The Vulkan image. Between passes it is in layout `GENERAL` if it is a storage image, and in
    /// `SHADER_READ_ONLY_OPTIMAL` otherwise.
    pub fn raw(&self) -> vk::Image {
        self.image.raw
    }

    /// The Vulkan view of all of it.
    pub fn raw_view(&self) -> vk::ImageView {
        self.view
    }

    /// Its format.
    pub fn format(&self) -> vk::Format {
        self.desc.format
    }

    /// Its shape.
    pub fn shape(&self) -> TextureShape {
        self.desc.shape
    }

    /// Its width, height and depth.
    pub fn extent(&self) -> [u32; 3] {
        self.desc.extent
    }

    /// Its layers, counting each face of a cube.
    pub fn layers(&self) -> u32 {
        self.desc.layers
    }

    /// Its mip levels.
    pub fn mip_levels(&self) -> u32 {
        self.desc.mip_levels
    }
}

impl Drop for Texture {
    fn drop(&mut self) {
        for slot in self.slots.drain(..) {
            if let Err(error) = (slot.free)(&self.gpu.heap) {
                log::error!("'{}': {error}", self.name);
            }
        }
        self.gpu.retire(Object::View(self.view));
        self.gpu.retire(Object::Image(self.image.raw, self.allocation));
    }
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Texture").field(&self.name).field(&self.desc).finish()
    }
}
