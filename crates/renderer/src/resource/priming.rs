//! A workaround for SwiftShader, which unpacks compressed textures and fills in the borders of cube
//! faces only when it draws. A dispatch that comes first reads zeros.

use std::sync::atomic::{AtomicBool, Ordering};

use bindless_heap::Heap;

use bindless_textures::{Block, TextureShape};

/// Whether compute passes need a draw before them.
pub(crate) struct Priming {
    driver_needs_it: bool,
    /// It stays on, since a frame that primes may yet be discarded.
    active: AtomicBool,
}

impl Priming {
    pub(crate) fn new(heap: &Heap) -> Self {
        let driver_needs_it = heap.info().device.starts_with("SwiftShader");
        Self { driver_needs_it, active: AtomicBool::new(false) }
    }

    pub(crate) fn is_active(&self) -> bool {
        self.active.load(Ordering::Relaxed)
    }

    pub(crate) fn note_upload(&self, block: Block, shape: TextureShape) {
        let is_cube = matches!(shape, TextureShape::Cube | TextureShape::CubeArray);
        if self.driver_needs_it && (block.width > 1 || is_cube) {
            self.active.store(true, Ordering::Relaxed);
        }
    }
}
