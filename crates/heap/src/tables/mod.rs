//! Tables: the engine's own sets, 1 and up, beside the heap.
//!
//! A pipeline that uses descriptor buffers cannot use ordinary sets, so the heap has to offer them.

mod bind;
mod layout;
mod limits;
mod store;
mod write;

use std::num::NonZeroU32;

use ash::vk;
use parking_lot::{Mutex, RwLock};

pub use layout::TableBinding;
pub use write::TableWrite;

use crate::alloc::Space;
use crate::backend::SetLayout;
use crate::device::{Feature, Features};

/// The shape of a table. It lives as long as its heap, and equal descriptions share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TableLayout {
    heap: NonZeroU32,
    index: u32,
}

/// The heap as set 0 and tables as sets 1 and up. It lives as long as its heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PipelineLayout {
    heap: NonZeroU32,
    index: u32,
    raw: vk::PipelineLayout,
}

impl PipelineLayout {
    /// For the `layout` of a pipeline's create-info. The heap owns it.
    pub fn raw(self) -> vk::PipelineLayout {
        self.raw
    }
}

/// One set of descriptors with a [`TableLayout`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table {
    layout: TableLayout,
    index: u32,
    generation: u64,
}

#[derive(Default)]
struct State {
    layouts: Vec<layout::Layout>,
    /// Beside each layout, its tables.
    stores: Vec<store::Store>,
    pipelines: Vec<(Vec<TableLayout>, vk::PipelineLayout)>,
}

/// `state` is locked before `space`. Binding only reads `state`, so threads record side by side.
pub(crate) struct Tables {
    state: RwLock<State>,
    /// The descriptor buffer's table region.
    space: Mutex<Space>,
    push: Option<ash::khr::push_descriptor::Device>,
}

impl Tables {
    pub(crate) fn new(
        instance: &ash::Instance,
        device: &ash::Device,
        features: Features,
        heap: &SetLayout,
    ) -> Self {
        let can_push = features.has(Feature::PushDescriptor)
            && (heap.bytes.is_none() || features.has(Feature::DescriptorBufferPush));
        Self {
            state: RwLock::default(),
            space: Mutex::new(Space::new(heap.bytes.map_or(0, |it| it.buffer.table_bytes))),
            push: can_push.then(|| ash::khr::push_descriptor::Device::new(instance, device)),
        }
    }

    pub(crate) fn can_push(&self) -> bool {
        self.push.is_some()
    }

    pub(crate) fn reclaim(&self, completed: u64) {
        let state = &mut *self.state.write();
        let space = &mut *self.space.lock();
        for (store, layout) in state.stores.iter_mut().zip(&state.layouts) {
            store.reclaim(completed, layout, space);
        }
        space.reclaim(completed);
    }

    pub(crate) fn count(&self) -> u32 {
        self.state.read().stores.iter().map(store::Store::in_use).sum()
    }
}
