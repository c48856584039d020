//! References that carry their description, and samplers that the heap makes.

use ash::vk;
use bindless_gpu_tests::shaders::tests::heap::IMAGES_COMP;
use bindless_gpu_tests::{assert_result, heap_desc};
use bindless_heap::{Backend, Error, ImageRef, TableBinding, TableWrite, slot};

use crate::engine::ImageSpec;
use crate::rig::{Extra, RGBA, Rig, TEXTURE, described, lanes_of, texel};

#[test]
fn only_descriptor_heaps_refuse_bare_objects_and_they_show_the_remedy() {
    let rig = Rig::new(heap_desc());
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::STORAGE;
    let view = rig.image(ImageSpec { usage, ..ImageSpec::new(RGBA, [1, 1]) }, &[]).view;
    // SAFETY: the default info is valid.
    let sampler = unsafe { rig.device().create_sampler(&Default::default(), None) }.unwrap();
    rig.engine().own(sampler, ash::Device::destroy_sampler);
    let binding = TableBinding::new(0, vk::DescriptorType::SAMPLED_IMAGE);
    let table = rig.allocate_table(rig.try_layout(&[binding]).unwrap()).unwrap();
    let fixed = TableBinding::new(0, vk::DescriptorType::SAMPLER).immutable_samplers(&[sampler]);
    for (outcome, remedy) in [
        (rig.try_add::<slot::Texture2D>(view).map(drop), ".described("),
        (rig.try_add::<slot::Image2D>(view).map(drop), ".described("),
        (rig.add_transient::<slot::Texture2D>(&[view]).map(drop), ".described("),
        (rig.write(table, &[TableWrite::image(0, view)]), ".described("),
        (rig.try_add::<slot::Sampler>(sampler).map(drop), "Heap::create_sampler"),
        (rig.try_layout(&[fixed]).map(drop), "Heap::create_sampler"),
    ] {
        match outcome {
            Err(error @ Error::NotDescribed { .. }) if rig.backend() == Backend::Heap => {
                assert!(error.to_string().contains(remedy), "{error}");
            }
            outcome => assert!(outcome.is_ok() && rig.backend() != Backend::Heap, "{outcome:?}"),
        }
    }
}

#[test]
fn a_description_carries_the_swizzle_the_layers_and_the_usage() {
    let rig = Rig::new(heap_desc());
    let spec = ImageSpec {
        shape: vk::ImageViewType::TYPE_2D_ARRAY,
        layers: 2,
        ..ImageSpec::new(RGBA, [1, 1])
    };
    let mut info =
        rig.image(spec, &[0, 0, 0, 0, 1, 2, 3, 4]).info.view_type(vk::ImageViewType::TYPE_2D);
    (info.subresource_range.base_array_layer, info.subresource_range.layer_count) = (1, 1);
    (info.components.r, info.components.b) = (vk::ComponentSwizzle::B, vk::ComponentSwizzle::R);
    let mut usage = vk::ImageViewUsageCreateInfo::default().usage(vk::ImageUsageFlags::SAMPLED);
    let mut unknown = vk::ImageViewASTCDecodeModeEXT::default();
    // SAFETY: the infos point to locals, and the view is made only from the valid one.
    let image = unsafe {
        let known = info.push_next(&mut usage);
        let view = rig.device().create_image_view(&known, None).unwrap();
        let bare = ImageRef::from(rig.engine().own(view, ash::Device::destroy_image_view));
        let refused = Error::UnknownStructure { structure: unknown.s_type };
        assert_eq!(bare.described(&info.push_next(&mut unknown)), Err(refused));
        bare.described(&known).unwrap()
    };
    let lanes = lanes_of([rig.add::<slot::Texture2D>(image)]);
    assert_result!(rig.read(rig.reader(), TEXTURE, &lanes)[0].to_le_bytes(), [3, 2, 1, 4]);
}

#[test]
fn an_encoded_view_reads_the_same_and_still_serves_another_kind() {
    let rig = Rig::new(heap_desc());
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::STORAGE;
    let (spec, texels) =
        (ImageSpec { usage, ..ImageSpec::new(RGBA, [2, 1]) }, [texel(5, 0), texel(5, 1)]);
    let image = described(rig.image(spec, bytemuck::cast_slice(&texels)));
    // SAFETY: the engine keeps the image.
    let image = unsafe { rig.encode::<slot::Texture2D>(image) }.unwrap();
    let sampled =
        [rig.add::<slot::Texture2D>(image).shader(), rig.add_transient(&[image]).unwrap()];
    assert_result!(rig.read(rig.reader(), TEXTURE, &lanes_of(sampled)), [texels[0]; 2]);
    let (loader, stored) =
        (rig.compute("images", IMAGES_COMP.bytes(), None), rig.add::<slot::Image2D>(image));
    assert_result!(rig.read(loader, 0, &lanes_of([stored])), [texels[1]]);
}

#[test]
fn a_sampler_with_a_custom_border_works_on_every_backend() {
    let Some(rig) = Rig::having(heap_desc(), &[Extra::CustomBorder]) else { return };
    let (colors, image) =
        ([[10u8, 20, 30, 40], [50, 60, 70, 80]], rig.add_texture(1).shader().bits());
    let samplers = colors.map(|color| {
        let color = vk::ClearColorValue { float32: color.map(|it| f32::from(it) / 255.0) };
        let mut custom = vk::SamplerCustomBorderColorCreateInfoEXT::default()
            .custom_border_color(color)
            .format(RGBA);
        let info = vk::SamplerCreateInfo::default()
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_BORDER)
            .border_color(vk::BorderColor::FLOAT_CUSTOM_EXT);
        // SAFETY: the feature is enabled.
        unsafe { rig.create_sampler(&info.push_next(&mut custom)) }.unwrap()
    });
    let handles = samplers.map(|it| rig.add::<slot::Sampler>(it));
    let lanes = handles.map(|it| [image, it.shader().bits(), 0, 0]);
    assert_result!(rig.read(rig.reader(), TEXTURE, &lanes), colors.map(u32::from_le_bytes));

    rig.free(handles[0]).unwrap();
    rig.empty_frame();
    // SAFETY: its slot has been reclaimed. The heap destroys the other.
    let destroy = |_| unsafe { rig.destroy_sampler(samplers[0]) };
    assert_eq!([0, 1].map(destroy), [Ok(()), Err(Error::WrongHeap { what: "sampler" })]);
}
