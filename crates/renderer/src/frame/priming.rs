//! A workaround for SwiftShader, which unpacks compressed textures and fills in the borders of cube
//! faces only when it draws. A dispatch that comes first reads zeros.

use std::sync::atomic::{AtomicBool, Ordering};

use bindless_heap::Heap;

use super::Frame;
use crate::error::Result;
use crate::texture_data::Block;
use crate::{Blend, TextureShape};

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

    pub(crate) fn note_upload(&self, block: Block, shape: TextureShape) {
        let is_cube = matches!(shape, TextureShape::Cube | TextureShape::CubeArray);
        if self.driver_needs_it && (block.width > 1 || is_cube) {
            self.active.store(true, Ordering::Relaxed);
        }
    }
}

impl Frame<'_> {
    /// Draws a rectangle of no size to no target, which prepares every texture in the heap.
    pub(super) fn prime_textures(&mut self) -> Result<()> {
        if !self.renderer.gpu.priming.active.load(Ordering::Relaxed) {
            return Ok(());
        }
        // SAFETY: there are no attachments, and `compute` checked that no pass is open.
        let mut pass = unsafe { self.begin_pass(Default::default(), [1, 1]) };
        pass.blit(Blend::Opaque, true, Default::default())
    }
}
