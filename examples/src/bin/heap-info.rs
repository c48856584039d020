//! Prints the device, the backend and why, and the layout of each array.

use std::process::ExitCode;

use bindless_examples::{Result, renderer_desc, with_renderer};
use bindless_heap::DescriptorKind;
use bindless_renderer::ash::vk;
use bindless_renderer::{Error, Renderer};

const HELP: &str = "prints what heap this device gets. It draws nothing
  --sampled-images N         ask for this many sampled images
  --probe                    exit with 3, and say why, if no device will do";

const NO_DEVICE: u8 = 3;

fn main() -> ExitCode {
    let mut capable = true;
    let status = bindless_examples::main("heap-info", HELP, |mut args| {
        let (probe, images) = (args.flag("--probe"), args.count("--sampled-images")?);
        let options = args.finish()?;
        log::set_max_level(log::LevelFilter::Warn);
        let mut heap = options.heap();
        if let Some(images) = images {
            heap = heap.capacity(DescriptorKind::SampledImage, images);
        }
        let desc = renderer_desc(&options);
        if probe {
            capable = Renderer::new(&desc.heap(heap)).inspect_err(|why| eprintln!("{why}")).is_ok();
            return Ok(());
        }

        // Show each optional array that the device can have.
        let mut left_out = Vec::new();
        let optional = [
            DescriptorKind::UniformBuffer,
            DescriptorKind::CombinedImage,
            DescriptorKind::AccelerationStructure,
            DescriptorKind::UniformTexelBuffer,
            DescriptorKind::StorageTexelBuffer,
        ];
        for kind in optional {
            match Renderer::new(&desc.clone().heap(heap.clone().enable(kind))) {
                Ok(_) => heap = heap.enable(kind),
                Err(Error::NoDevice { reasons }) => left_out.push((kind, reasons.join("; "))),
                Err(error) => return Err(error.into()),
            }
        }
        with_renderer(&desc.heap(heap), |renderer| print(renderer, &left_out))
    });
    if capable { status } else { NO_DEVICE.into() }
}

fn print(renderer: &Renderer, left_out: &[(DescriptorKind, String)]) -> Result {
    let stats = renderer.heap().stats();
    println!("{}\n", renderer.heap().info());
    println!("driver:           {}", driver(renderer));
    println!("device memory:    {} KiB", stats.device_bytes / 1024);
    println!("host memory:      {} KiB", stats.host_bytes / 1024);
    for (kind, reason) in left_out {
        println!("\nno {kind} array: {reason}");
    }
    Ok(())
}

fn driver(renderer: &Renderer) -> String {
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
    // SAFETY: the renderer's device has Vulkan 1.3, and so knows the struct.
    unsafe {
        renderer.instance().get_physical_device_properties2(renderer.physical_device(), &mut all)
    };
    let version = all.properties.api_version;
    let (major, minor) = (vk::api_version_major(version), vk::api_version_minor(version));
    let [name, details] = [driver.driver_name_as_c_str(), driver.driver_info_as_c_str()]
        .map(|text| text.unwrap_or_default().to_string_lossy());
    format!("{name}, {details}, Vulkan {major}.{minor}")
}
