//! Materials, and the images and samplers that they use.

use std::collections::HashMap;

use bindless_examples::Result;
use bindless_examples::shaders::gltf::{Map, Material};
use bindless_heap::SamplerDesc;
use bindless_renderer::ColorSpace;
use bindless_renderer::ash::vk::{self, Filter, SamplerMipmapMode as Mipmap};
use glam::{Vec2, Vec3, vec3};
use gltf::json::material::AlphaMode;
use gltf::json::texture::{MagFilter, MinFilter, Sampler, WrappingMode};
use gltf::json::{self, Value};

use super::{Document, item, valid, within};
use crate::model::{BASE_COLOR, EMISSIVE, METAL_ROUGHNESS, NORMAL, OCCLUSION};
use crate::model::{Image, ImageUse, Model, default_material};

const TRANSFORM: &str = "KHR_texture_transform";

/// A material of the model.
#[derive(Clone, Copy)]
pub(super) struct Imported {
    pub(super) index: usize,
    /// Which of a primitive's `TEXCOORD_n` fill a vertex's two sets.
    pub(super) uv_sets: [Option<u32>; 2],
}

/// Imports each material and image once, when it is first used.
#[derive(Default)]
pub(super) struct Materials {
    known: HashMap<Option<usize>, Imported>,
    /// One image may serve as colour and as data.
    images: HashMap<(usize, ColorSpace), usize>,
}

/// A material's reference to a texture.
struct Reference<'a> {
    texture: usize,
    uv_set: u32,
    transform: Option<&'a Value>,
}

/// The crate has three types of reference, with the same fields.
macro_rules! reference {
    ($info:expr) => {
        $info.as_ref().map(|it| Reference {
            texture: it.index.value(),
            uv_set: it.tex_coord,
            transform: it.extensions.as_ref().and_then(|it| it.others.get(TRANSFORM)),
        })
    };
}

impl Materials {
    /// `None` is the default material.
    pub(super) fn get(
        &mut self,
        document: &Document,
        model: &mut Model,
        index: Option<usize>,
    ) -> Result<Imported> {
        if let Some(known) = self.known.get(&index) {
            return Ok(*known);
        }
        let source = index.map(|it| item(&document.root.materials, it, "material")).transpose()?;
        let imported = self
            .import(document, model, source.unwrap_or(&Default::default()))
            .map_err(within(format!("material {}", index.unwrap_or_default())))?;
        Ok(*self.known.entry(index).or_insert(imported))
    }

    fn import(
        &mut self,
        document: &Document,
        model: &mut Model,
        source: &json::Material,
    ) -> Result<Imported> {
        let (mut material, references) = translate(source)?;
        let mut imported = Imported { index: model.materials.len(), uv_sets: [None; 2] };
        for (map, reference) in references.into_iter().enumerate() {
            let Some(reference) = reference else { continue };
            let texture = item(&document.root.textures, reference.texture, "texture")?;
            let moved_set = reference.transform.and_then(|it| it["texCoord"].as_u64());
            let set = Some(moved_set.map_or(reference.uv_set, |it| it as u32));
            let Some(place) = imported.uv_sets.iter().position(|it| it.is_none() || *it == set)
            else {
                log::warn!("texture {} is left out: it needs a third UV set", reference.texture);
                continue;
            };
            let Some(source) = image_of(texture) else {
                log::warn!("texture {} is left out: it has no image to read", reference.texture);
                continue;
            };
            imported.uv_sets[place] = set;
            let [to_u, to_v] = uv_transform(reference.transform.unwrap_or(&Value::Null));
            material.maps[map] = Map { to_u, to_v, uv_set: place as u32, ..Default::default() };

            let settings =
                texture.sampler.map(|it| item(&document.root.samplers, it.value(), "sampler"));
            let sampler = sampler(settings.transpose()?.unwrap_or(&Default::default()))?;
            let color_space = match map {
                BASE_COLOR | EMISSIVE => ColorSpace::Srgb,
                _ => ColorSpace::Linear,
            };
            let (key, next) = ((source, color_space), model.images.len());
            let image = *self.images.entry(key).or_insert(next);
            if image == next {
                let (name, content) = document.image(key.0)?;
                model.images.push(Image { name, content, color_space, uses: Vec::new() });
            }
            model.images[image].uses.push(ImageUse { material: imported.index, map, sampler });
        }
        model.materials.push(material);
        Ok(imported)
    }
}

/// Basis Universal comes first, since it stays compressed on the GPU. The core image is the fallback.
fn image_of(texture: &json::Texture) -> Option<usize> {
    let in_extension = |name| texture.extensions.as_ref()?.others.get(name)?["source"].as_u64();
    let preferred = ["KHR_texture_basisu", "EXT_texture_webp"].into_iter().find_map(in_extension);
    // The crate's mark for a texture without a source.
    let core = Some(texture.source.value()).filter(|&source| source != u32::MAX as usize);
    preferred.map(|source| source as usize).or(core)
}

/// A material's factors, and the textures of its maps.
fn translate(source: &json::Material) -> Result<(Material, [Option<Reference<'_>>; 5])> {
    let (pbr, mode) = (&source.pbr_metallic_roughness, valid(&source.alpha_mode, "alphaMode")?);
    let cutoff = source.alpha_cutoff.unwrap_or_default().0;
    let mut material = Material {
        base_color: pbr.base_color_factor.0.into(),
        metal: pbr.metallic_factor.0,
        roughness: pbr.roughness_factor.0,
        emissive: source.emissive_factor.0.into(),
        normal_scale: source.normal_texture.as_ref().map_or(1.0, |it| it.scale),
        occlusion_strength: source.occlusion_texture.as_ref().map_or(1.0, |it| it.strength.0),
        alpha_cutoff: if mode == AlphaMode::Mask { cutoff } else { f32::MIN },
        blended: (mode == AlphaMode::Blend).into(),
        double_sided: source.double_sided.into(),
        ..default_material()
    };
    let mut references = [const { None }; 5];
    references[BASE_COLOR] = reference!(pbr.base_color_texture);
    references[NORMAL] = reference!(source.normal_texture);
    references[METAL_ROUGHNESS] = reference!(pbr.metallic_roughness_texture);
    references[EMISSIVE] = reference!(source.emissive_texture);
    references[OCCLUSION] = reference!(source.occlusion_texture);

    let Some(extensions) = &source.extensions else { return Ok((material, references)) };
    material.unlit = extensions.unlit.is_some().into();
    material.emissive *=
        extensions.emissive_strength.as_ref().map_or(1.0, |it| it.emissive_strength.0);
    if let Some(older) = &extensions.pbr_specular_glossiness {
        material.base_color = older.diffuse_factor.0.into();
        // Where a map holds the gloss, its factor is no guide.
        let gloss = if older.specular_glossiness_texture.is_some() { 0.4 } else { 1.0 };
        (material.metal, material.roughness) = (0.0, 1.0 - gloss * older.glossiness_factor.0);
        references[BASE_COLOR] = reference!(older.diffuse_texture);
        references[METAL_ROUGHNESS] = None;
    }
    // Glass is blended, which at least shows what is behind it.
    let transmission = extensions.transmission.as_ref().map_or(0.0, |it| it.transmission_factor.0);
    if transmission > 0.0 && mode != AlphaMode::Mask {
        material.base_color.w *= 1.0 - 0.7 * transmission.min(1.0);
        material.blended = 1;
    }
    Ok((material, references))
}

/// The rows of `KHR_texture_transform`'s matrix.
fn uv_transform(extension: &Value) -> [Vec3; 2] {
    let number = |value: &Value, default| value.as_f64().map_or(default, |it| it as f32);
    let pair =
        |name: &str, default| Vec2::from([0, 1].map(|at| number(&extension[name][at], default)));
    let (offset, scale) = (pair("offset", 0.0), pair("scale", 1.0));
    let (sin, cos) = number(&extension["rotation"], 0.0).sin_cos();
    [vec3(cos * scale.x, sin * scale.y, offset.x), vec3(-sin * scale.x, cos * scale.y, offset.y)]
}

fn sampler(source: &Sampler) -> Result<SamplerDesc> {
    let address = |mode| {
        valid(mode, "wrap mode").map(|mode| match mode {
            WrappingMode::ClampToEdge => vk::SamplerAddressMode::CLAMP_TO_EDGE,
            WrappingMode::MirroredRepeat => vk::SamplerAddressMode::MIRRORED_REPEAT,
            WrappingMode::Repeat => vk::SamplerAddressMode::REPEAT,
        })
    };
    let magnify = match source.mag_filter.as_ref().map(|it| valid(it, "magFilter")).transpose()? {
        Some(MagFilter::Nearest) => Filter::NEAREST,
        Some(MagFilter::Linear) | None => Filter::LINEAR,
    };
    let (minify, mipmap) =
        match source.min_filter.as_ref().map(|it| valid(it, "minFilter")).transpose()? {
            Some(MinFilter::Nearest) => (Filter::NEAREST, None),
            Some(MinFilter::Linear) => (Filter::LINEAR, None),
            Some(MinFilter::NearestMipmapNearest) => (Filter::NEAREST, Some(Mipmap::NEAREST)),
            Some(MinFilter::LinearMipmapNearest) => (Filter::LINEAR, Some(Mipmap::NEAREST)),
            Some(MinFilter::NearestMipmapLinear) => (Filter::NEAREST, Some(Mipmap::LINEAR)),
            Some(MinFilter::LinearMipmapLinear) | None => (Filter::LINEAR, Some(Mipmap::LINEAR)),
        };
    let (u, v) = (address(&source.wrap_s)?, address(&source.wrap_t)?);
    let desc = SamplerDesc::linear().address_uvw(u, v, u);
    Ok(match mipmap {
        Some(mipmap) => desc.filters(magnify, minify, mipmap),
        // This stays on the first level, and still tells minification from magnification.
        None => desc.filters(magnify, minify, Mipmap::NEAREST).lod_range(0.0, 0.25),
    })
}
