//! Choosing a device, and what is enabled on it.

use bindless_gpu_tests::shaders::tests::adoption::FLOAT_ATOMICS_COMP;
use bindless_gpu_tests::{Driver, Gpu, driver, heap_desc, refused};
use bindless_renderer::ash::{self, vk};
use bindless_renderer::*;

fn desc() -> RendererDesc {
    RendererDesc::default().heap(heap_desc())
}

#[test]
fn a_device_is_chosen_by_name_and_no_other_stands_in() {
    let name = Gpu::with(desc()).heap().info().device.clone();
    assert_eq!(Gpu::with(desc().device(name[1..].to_uppercase())).heap().info().device, name);
    for wanted in ["Voodoo", "15"] {
        refused(Renderer::new(&desc().device(wanted)), &format!("{name}, is not '{wanted}'"));
    }
    if driver() != Driver::System {
        assert_eq!(Gpu::with(desc().device("0")).heap().info().device, name);
    }
}

type Floats = vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT<'static>;

#[test]
fn the_users_extensions_and_features_are_enabled() {
    // SAFETY: the features need only their extension. The other is one that engines often name.
    let wanted = unsafe {
        desc()
            .extension(ash::ext::descriptor_indexing::NAME)
            .extension(ash::ext::shader_atomic_float::NAME)
            .feature("float adds", |it: &mut Floats| &mut it.shader_buffer_float32_atomic_add)
            .feature("float swaps", |it: &mut Floats| &mut it.shader_buffer_float32_atomics)
    };
    if Renderer::new(&wanted).is_ok() {
        // Validation refuses this shader unless both are on.
        let (gpu, desc) = (Gpu::with(wanted), ComputeDesc::new(FLOAT_ATOMICS_COMP));
        // SAFETY: it is never dispatched.
        unsafe { gpu.create_compute_pipeline("floats", &desc) }.unwrap();
    } else {
        assert_ne!(driver(), Driver::Lavapipe);
        refused(Renderer::new(&wanted), "float");
    }
}

#[test]
fn what_cannot_be_enabled_is_named() {
    type Android = vk::PhysicalDeviceExternalFormatResolveFeaturesANDROID<'static>;
    type Views = vk::PhysicalDeviceMultiviewFeatures<'static>;
    // SAFETY: none of these reaches a device.
    let cases = unsafe {
        [
            (desc().extension(c"VK_ACME_anvil"), "lacks VK_ACME_anvil"),
            (
                desc().feature("resolve", |it: &mut Android| &mut it.external_format_resolve),
                "lacks resolve",
            ),
            (desc().feature("views", |it: &mut Views| &mut it.multiview), "Vulkan11Features"),
            (
                desc().feature("astray", |_: &mut Floats| Box::leak(Box::new(0))),
                "one of its fields",
            ),
        ]
    };
    cases.into_iter().for_each(|(desc, words)| refused(Renderer::new(&desc), words));
}
