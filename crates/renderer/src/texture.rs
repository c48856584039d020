//! Images that register themselves in the heap.

use std::any::TypeId;
use std::path::Path;
use std::sync::Arc;

use ash::vk;
use bindless_heap::slot::{self, SlotType};
use bindless_heap::{Heap, ImageRef, IntoResource, ShaderHandle};
use vk_mem::Alloc;

use crate::error::{Error, Result, failed, invalid};
use crate::gpu::Gpu;
use crate::image::{Image, ImageDesc};
use crate::memory::Object;
use crate::texture_data::{Sampled, block_of, sampled_as};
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
    reference: ImageRef,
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

    /// Loads a PNG, JPEG, WebP, TGA, HDR, KTX2 or DDS file and uploads it.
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
        options.clone().device(limits, has_format)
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
            reference: vk::ImageView::null().into(),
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
        unsafe {
            gpu.core.name(raw, name);
            let view = gpu.device().create_image_view(&info, None);
            texture.view = view.map_err(failed("vkCreateImageView"))?;
            let described = ImageRef::new(texture.view, layout).described(&info)?;
            texture.reference = gpu.heap.encode::<slot::Texture2D>(described)?;
        }
        texture.register()?;
        Ok(texture)
    }

    fn register(&mut self) -> Result<()> {
        use {Sampled::*, TextureShape::*};
        let ImageDesc { shape, format, usage, .. } = self.desc;
        let is_depth = self.desc.is_depth();
        let unsupported = |this: &Self, what| {
            let problem = format!("shaders have no {what} accessor for a {shape:?} of {format:?}");
            Err(invalid(&this.name, problem + ". Use a 2D image or array of another format"))
        };
        macro_rules! by_number {
            ($float:ident, $unsigned:ident, $signed:ident) => {
                match sampled_as(format) {
                    Float => self.add_slot::<slot::$float>(),
                    Unsigned => self.add_slot::<slot::$unsigned>(),
                    Signed => self.add_slot::<slot::$signed>(),
                }
            };
        }
        match shape {
            D2 if is_depth => self.add_slot::<slot::DepthTexture2D>(),
            D2Array if is_depth => self.add_slot::<slot::DepthTexture2DArray>(),
            _ if is_depth => unsupported(self, "sampling"),
            D2 => by_number!(Texture2D, UTexture2D, ITexture2D),
            D2Array => by_number!(Texture2DArray, UTexture2DArray, ITexture2DArray),
            Cube => by_number!(TextureCube, UTextureCube, ITextureCube),
            CubeArray => by_number!(TextureCubeArray, UTextureCubeArray, ITextureCubeArray),
            D3 => by_number!(Texture3D, UTexture3D, ITexture3D),
            _ => unsupported(self, "sampling"),
        }?;
        match shape {
            _ if !usage.contains(vk::ImageUsageFlags::STORAGE) => Ok(()),
            D2 if !is_depth => by_number!(Image2D, UImage2D, IImage2D),
            D2Array if !is_depth => by_number!(Image2DArray, UImage2DArray, IImage2DArray),
            D3 => by_number!(Image3D, UImage3D, IImage3D),
            _ => unsupported(self, "storage"),
        }
    }

    fn add_slot<T: SlotType>(&mut self) -> Result<()>
    where
        ImageRef: IntoResource<T::Resource>,
    {
        // SAFETY: `register` matched `T` to the view, and `drop` frees the slot before retiring it.
        let handle = unsafe { self.gpu.heap.register_named::<T>(self.reference, &self.name) }?;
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

    /// The described view with its layout, for other slots and tables on any backend.
    pub fn image_ref(&self) -> ImageRef {
        self.reference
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
