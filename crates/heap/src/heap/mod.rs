//! The heap itself. Each file here holds one group of its methods.

mod commands;
mod frames;
mod inspect;
mod register;
mod samplers;
mod transient;

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use ash::vk;
use parking_lot::Mutex;

pub use inspect::{ArrayInfo, ArrayStats, HeapInfo, HeapStats, LiveSlot};

use crate::alloc::{Ring, Slots};
use crate::backend::{Descriptors, SetLayout, choose_layout};
use crate::checked::{Checker, HeapData};
use crate::device::{Feature, Features, Properties};
use crate::error::{Error, Result};
use crate::interface::PUSH_CONSTANT_BYTES;
use crate::kind::{DescriptorKind, PerKind};
use crate::objects::Objects;
use crate::placeholders::Placeholders;
use crate::resource::BufferRule;
use crate::tables::Tables;
use crate::{Backend, Enabled, HeapDesc, plan};

/// One global heap of descriptors. Every method takes `&self`, and may be called from any thread.
///
/// Time is counted in frames. A slot freed during a frame stays as it is until that frame has
/// completed, and so must the resource behind it.
pub struct Heap {
    pub(crate) id: NonZeroU32,
    pub(crate) objects: Objects,
    pub(crate) properties: Box<Properties>,
    pub(crate) features: Features,
    pub(crate) stages: vk::ShaderStageFlags,
    pub(crate) layout: SetLayout,
    pub(crate) pipeline_layout: vk::PipelineLayout,
    pub(crate) descriptors: Descriptors,
    pub(crate) tables: Tables,
    pub(crate) data: HeapData,
    pub(crate) checker: Option<Checker>,
    pub(crate) guards: bool,
    pub(crate) empty_buffer: plan::EmptyBuffer,
    pub(crate) labels: Mutex<HashMap<(DescriptorKind, u32), Box<str>>>,
    arrays: PerKind<Array>,
    samplers: Mutex<samplers::Cache>,
    constants: transient::Constants,
    frame: AtomicU64,
    completed: AtomicU64,
    unfinished: Mutex<frames::Unfinished>,
    placeholder_bytes: u64,
}

struct Array {
    slots: Slots,
    ring: Ring,
    ring_start: u32,
    rule: BufferRule,
}

impl Heap {
    /// Creates the heap on an engine's device.
    ///
    /// On success it has recorded the painting of its placeholders into `setup`. Submit that
    /// before any work that uses the heap; other queues must wait for it.
    ///
    /// # Safety
    /// - `device` was created from `physical` and `instance`, as `enabled` describes.
    /// - `setup` is recording, outside a render pass, for a graphics queue.
    /// - The heap is dropped before the device, and after all GPU work that uses it has ended.
    pub unsafe fn new(
        instance: &ash::Instance,
        physical: vk::PhysicalDevice,
        device: &ash::Device,
        enabled: &Enabled,
        desc: &HeapDesc,
        setup: vk::CommandBuffer,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for the handles.
        let properties = unsafe { Properties::query(instance, physical, enabled.api_version) }?;
        // SAFETY: as above, and the device outlives the heap.
        let objects =
            unsafe { Objects::new(instance, physical, device, &properties, enabled.debug_utils) };
        let features = enabled.features_at(properties.api_version);
        if features.has(Feature::MemoryModel) && !features.has(Feature::DeviceScope) {
            log::warn!(
                "the device has vulkanMemoryModel without vulkanMemoryModelDeviceScope, which the \
                 atomics in bindless.glsl need. Enable it, as DeviceNeeds::merge does"
            );
        }
        let stages = shader_stages(features);
        let planned = plan::Device::new(&properties, features, features);
        // SAFETY: the caller vouches for `enabled`.
        let layout = unsafe { choose_layout(instance, &objects, planned, desc, stages) }?;
        let pipeline_layout = create_pipeline_layout(&objects, stages, &[layout.raw])?;

        let checker = desc.checked.then(|| Checker::new(&objects)).transpose()?;
        let data = HeapData::new(&objects, &layout.plan, checker.as_ref().map(|it| &it.records.0))?;
        let constants = transient::Constants::new(&objects, &properties, desc.constant_bytes)?;
        let empty_buffer = plan::EmptyBuffer::on(&properties, features);
        let max_uniform_range = properties.limits.max_uniform_buffer_range;
        let placeholders = Placeholders::new(&objects, max_uniform_range, empty_buffer)?;
        let tables = Tables::new(instance, device, features, &layout);
        // SAFETY: `objects` keeps the placeholders and the data alive.
        let descriptors = unsafe {
            let (pushes, each) = (tables.can_push(), &placeholders);
            Descriptors::new(
                instance,
                &objects,
                &properties,
                &layout,
                pushes,
                each,
                data.describe(),
            )
        }?;
        // SAFETY: the caller vouches for `setup`. Nothing fails after this, so it never refers to
        // destroyed images.
        unsafe { placeholders.record_clears(device, setup) };

        let arrays = PerKind::from_fn(|kind| {
            let array = layout.plan.arrays[kind];
            Array {
                slots: Slots::new(array.reserved, array.capacity),
                ring: Ring::new(array.transient),
                ring_start: array.reserved + array.capacity,
                rule: properties.buffer_rule(kind.descriptor_type()),
            }
        });
        log::info!("{}: {} backend, as {}", properties.name, layout.plan.backend, layout.reason);
        static HEAPS: AtomicU32 = AtomicU32::new(0);
        Ok(Self {
            id: NonZeroU32::MIN.saturating_add(HEAPS.fetch_add(1, Ordering::Relaxed)),
            objects,
            properties: Box::new(properties),
            features,
            stages,
            layout,
            pipeline_layout,
            descriptors,
            tables,
            data,
            checker,
            empty_buffer,
            guards: desc.guards || desc.checked,
            labels: Mutex::default(),
            arrays,
            samplers: Mutex::default(),
            constants,
            frame: AtomicU64::new(1),
            completed: AtomicU64::new(0),
            unfinished: Mutex::default(),
            placeholder_bytes: placeholders.device_bytes,
        })
    }

    /// The backend in use. [`info`](Self::info) says why.
    pub fn backend(&self) -> Backend {
        self.layout.plan.backend
    }

    #[inline]
    pub(crate) fn check_own(&self, heap: NonZeroU32, what: &'static str) -> Result<()> {
        if heap == self.id { Ok(()) } else { Err(Error::WrongHeap { what }) }
    }
}

/// The stages are named one by one: `ALL` in a descriptor-buffer layout crashes lavapipe 25.0.
fn shader_stages(features: Features) -> vk::ShaderStageFlags {
    use vk::ShaderStageFlags as Stage;
    let rays = Stage::RAYGEN_KHR
        | Stage::ANY_HIT_KHR
        | Stage::CLOSEST_HIT_KHR
        | Stage::MISS_KHR
        | Stage::INTERSECTION_KHR
        | Stage::CALLABLE_KHR;
    let optional = [
        (Feature::MeshShader, Stage::MESH_EXT),
        (Feature::TaskShader, Stage::TASK_EXT),
        (Feature::RayPipelines, rays),
    ];
    let enabled = optional.into_iter().filter(|(feature, _)| features.has(*feature));
    enabled.fold(Stage::ALL_GRAPHICS | Stage::COMPUTE, |all, (_, stages)| all | stages)
}

/// Every layout has the same push-constant range, which keeps set 0 bound across pipelines.
pub(crate) fn create_pipeline_layout(
    objects: &Objects,
    stages: vk::ShaderStageFlags,
    sets: &[vk::DescriptorSetLayout],
) -> Result<vk::PipelineLayout> {
    let ranges = [vk::PushConstantRange::default().stage_flags(stages).size(PUSH_CONSTANT_BYTES)];
    let info =
        vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(&ranges);
    // SAFETY: the set layouts are the heap's own, and their totals were checked.
    let layout = unsafe { objects.device.create_pipeline_layout(&info, None) };
    objects.own("vkCreatePipelineLayout", "pipeline layout", layout)
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.report_leaks();
        self.destroy_samplers();
    }
}

impl std::fmt::Debug for Heap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Heap")
            .field("backend", &self.backend())
            .field("frame", &self.frame())
            .finish_non_exhaustive()
    }
}
