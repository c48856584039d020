//! A renderer under validation.

use std::ops::Deref;

use bindless_heap::{Backend, Heap, HeapDesc};
use bindless_renderer::ash::vk;
use bindless_renderer::{Renderer, RendererDesc, TextureData, Validation};

/// The driver under test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    /// Mesa's software driver, of any version.
    Lavapipe,
    /// Chromium's.
    SwiftShader,
    /// One of Mesa's GPU drivers, on a shim that executes nothing.
    Shimmed,
    /// The machine's own.
    System,
}

/// The driver that `BINDLESS_DRIVER` names, and a part of its device's name.
fn named_driver() -> (Driver, &'static str) {
    match std::env::var("BINDLESS_DRIVER").as_deref() {
        Ok("lavapipe" | "lavapipe-next") => (Driver::Lavapipe, "llvmpipe"),
        Ok("swiftshader") => (Driver::SwiftShader, "SwiftShader"),
        Ok("radv") => (Driver::Shimmed, "RADV"),
        Ok("nvk") => (Driver::Shimmed, "NVK"),
        Ok("turnip") => (Driver::Shimmed, "Adreno"),
        Ok("asahi") => (Driver::Shimmed, "Apple"),
        Ok("system") => (Driver::System, ""),
        _ => panic!("no driver: run this through `cargo xtask test` or `cargo xtask exec`"),
    }
}

/// The driver that `BINDLESS_DRIVER` names. Without one the test fails.
pub fn driver() -> Driver {
    named_driver().0
}

/// The backend that `BINDLESS_BACKEND` names, or else one that the driver is sure to have.
pub fn backend() -> Backend {
    match std::env::var("BINDLESS_BACKEND").ok().as_deref() {
        Some("buffer") => Backend::Buffer,
        Some("heap") => Backend::Heap,
        None if driver() == Driver::Lavapipe => Backend::Buffer,
        Some("set") | None => Backend::Set,
        Some(other) => panic!("BINDLESS_BACKEND is '{other}', not buffer, set or heap"),
    }
}

/// Fails unless the heap is on the driver under test, and on any backend that `desc` forces.
pub fn check_device(heap: &Heap, desc: &HeapDesc) {
    let info = heap.info();
    let obeys = [Some(info.backend), None].iter().any(|it| *desc == desc.clone().backend(*it));
    assert!(info.device.contains(named_driver().1) && obeys, "running on\n{info}");
}

/// A heap on the backend under test, and small, since validation tracks every descriptor.
pub fn heap_desc() -> HeapDesc {
    use bindless_heap::DescriptorKind::*;
    let desc = HeapDesc::default().backend(backend()).capacity(Sampler, 64);
    [SampledImage, StorageImage, StorageBuffer]
        .into_iter()
        .fold(desc, |desc, kind| desc.capacity(kind, 1024).transient_capacity(kind, 256))
}

/// A renderer under core and synchronisation validation. Dropping it fails the test if validation
/// found an error, or checked mode a fault that the test did not take.
#[derive(Debug)]
pub struct Gpu(Option<Renderer>);

impl Gpu {
    /// With this heap, which should start from [`heap_desc`].
    pub fn new(heap: HeapDesc) -> Self {
        Self::with(RendererDesc::default().heap(heap))
    }

    /// With these settings.
    pub fn with(desc: RendererDesc) -> Self {
        let renderer = Renderer::new(&desc.validation(Validation::Standard));
        let renderer = renderer.unwrap_or_else(|error| panic!("{error}"));
        check_device(renderer.heap(), &heap_desc());
        Self(Some(renderer))
    }
}

impl Deref for Gpu {
    type Target = Renderer;

    fn deref(&self) -> &Renderer {
        self.0.as_ref().expect("it is there until the drop")
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        let log = self.validation_log();
        if std::thread::panicking() {
            return eprintln!("validation errors: {:#?}", log.errors());
        }
        self.finish().expect("the last frames complete");
        let faults = self.heap().take_faults();
        self.0 = None;
        assert!(log.errors().is_empty(), "validation failed:\n{}", log.errors().join("\n\n"));
        assert!(faults.is_empty(), "checked mode found {faults:#?}");
    }
}

/// One linear RGBA8 texel.
pub fn solid(texel: [u8; 4]) -> TextureData {
    TextureData::new_2d(vk::Format::R8G8B8A8_UNORM, 1, 1, texel.to_vec()).expect("it is consistent")
}

/// Fails unless the call was refused with these words.
#[track_caller]
pub fn refused<T: std::fmt::Debug>(result: bindless_renderer::Result<T>, words: &str) {
    let error = result.expect_err(words).to_string();
    assert!(error.contains(words), "{error}");
}
