//! An engine's side of the tests: its objects, what their descriptors should hold, and safe forms
//! of the heap's calls. The mock keeps an engine's objects alive, and runs no work.

use bindless_heap::ash::vk::{self, Handle as _, ImageLayout as Layout};
use bindless_heap::ash::{ext, khr};
use bindless_heap::slot::SlotType;
use bindless_heap::{
    Backend, BufferRange, DescriptorKind as Kind, Handle, Heap, HeapDesc, IntoResource,
    PipelineLayout, Result, ShaderHandle, Table, TableBinding, TableLayout, TableWrite, TexelRef,
};

use crate::mock::{Content, ENGINE, Gpu, Object, Profile, State, ViewShape, profiles};

pub(crate) const COMPUTE: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;
pub(crate) const READ: Layout = Layout::SHADER_READ_ONLY_OPTIMAL;
pub(crate) const BOTH: [Backend; 2] = [Backend::Buffer, Backend::Set];

/// The engine's `n`th object of any type.
pub(crate) fn object<T: vk::Handle>(n: u64) -> T {
    T::from_raw(ENGINE + n)
}

pub(crate) fn view(n: u64) -> vk::ImageView {
    object(n)
}

pub(crate) fn views(numbers: std::ops::Range<u64>) -> Vec<vk::ImageView> {
    numbers.map(view).collect()
}

pub(crate) fn buffer(n: u64) -> BufferRange {
    BufferRange::whole(object(n), 4096)
}

pub(crate) fn texels(n: u64) -> (TexelRef, Content) {
    (
        TexelRef::new(object(n), buffer(n).slice(0, 256), vk::Format::R32_UINT),
        buffer_content(n, 0, 256),
    )
}

pub(crate) fn texture_content(n: u64) -> Content {
    Content::Image(ENGINE + n, READ)
}

pub(crate) fn buffer_content(n: u64, offset: u64, size: u64) -> Content {
    Content::Buffer(((ENGINE + n) << 32) + offset, size)
}

pub(crate) fn placeholder_view(state: &State, shape: ViewShape) -> Content {
    let view = state.find(|it| matches!(it, Object::View(found) if *found == shape));
    Content::Image(view, if shape.2 { Layout::GENERAL } else { READ })
}

fn zero_buffer(state: &State) -> u64 {
    state.address(state.find(|it| matches!(it, Object::Buffer(it) if it.size == 128 << 10)))
}

/// What storage-buffer slot 0 holds.
pub(crate) fn zeros_of(state: &State) -> Content {
    Content::Buffer(zero_buffer(state), 64 << 10)
}

/// What an unwritten slot of `kind` holds.
pub(crate) fn placeholder(state: &State, kind: Kind) -> Content {
    let flat = |storage| (vk::ImageViewType::TYPE_2D, vk::Format::R8G8B8A8_UNORM, storage);
    let sampler = state.find(|it| matches!(it, Object::Sampler { compares: false }));
    match kind {
        Kind::Sampler => Content::Sampler(sampler),
        Kind::SampledImage => placeholder_view(state, flat(false)),
        Kind::StorageImage => placeholder_view(state, flat(true)),
        Kind::StorageBuffer if state.on("null_descriptor") => Content::Buffer(0, 0),
        Kind::StorageBuffer if state.on("sparse_residency_buffer") => {
            let unbacked = state.find(|it| matches!(it, Object::Buffer(it) if it.sparse));
            Content::Buffer(state.address(unbacked), 1 << 27)
        }
        Kind::StorageBuffer => zeros_of(state),
        Kind::UniformBuffer => Content::Buffer(zero_buffer(state) + (64 << 10), 16 << 10),
        Kind::CombinedImage => {
            let view = state.find(|it| matches!(it, Object::View(it) if *it == flat(false)));
            Content::Combined(view, READ, sampler)
        }
        Kind::UniformTexelBuffer | Kind::StorageTexelBuffer => {
            Content::Buffer(zero_buffer(state), 4)
        }
        _ => Content::Acceleration(0),
    }
}

/// Every array that the device can have, with 6 slots and a ring of 4.
pub(crate) fn small(profile: &Profile, backend: Backend) -> HeapDesc {
    let lacks = |flag| profile.lacks.contains(&flag);
    let possible = |kind: &&Kind| match kind {
        Kind::UniformBuffer if backend == Backend::Set => {
            !lacks("descriptor_binding_uniform_buffer_update_after_bind")
                && !lacks("shader_uniform_buffer_array_non_uniform_indexing")
        }
        Kind::AccelerationStructure => profile.has(khr::acceleration_structure::NAME),
        _ => true,
    };
    let desc = HeapDesc::default().backend(backend).table_descriptors(64).constant_bytes(4096);
    let sized = |desc: HeapDesc, kind: &Kind| desc.capacity(*kind, 6).transient_capacity(*kind, 4);
    Kind::ALL.iter().filter(possible).fold(desc, sized)
}

/// Runs a test on a [`small`] heap of each backend of each device, with and without robustness.
pub(crate) fn on_every_device(test: impl Fn(&Gpu, &Heap)) {
    for profile in profiles::all() {
        let has_buffers = profile.has(ext::descriptor_buffer::NAME);
        for backend in BOTH.into_iter().filter(|it| has_buffers || *it == Backend::Set) {
            let can_be_robust = backend == Backend::Buffer || profile.robust_after_bind;
            for robust in [false, true].into_iter().filter(|robust| !robust || can_be_robust) {
                println!("{}, {backend}, robust: {robust}", profile.name);
                let (gpu, desc) = (Gpu::new(profile.clone()), small(&profile, backend));
                let heap = if robust { gpu.robust_heap(&desc) } else { gpu.heap(&desc) };
                test(&gpu, &heap.unwrap());
            }
        }
    }
}

/// Runs a test on a [`small`] heap on the invented device.
pub(crate) fn on_invented(backend: Backend, test: impl FnOnce(&Gpu, &Heap)) {
    let gpu = Gpu::new(profiles::invented());
    let heap = gpu.heap(&small(&profiles::invented(), backend)).unwrap();
    test(&gpu, &heap);
}

pub(crate) fn register<T: SlotType>(
    heap: &Heap,
    it: impl IntoResource<T::Resource>,
) -> Result<Handle<T>> {
    // SAFETY: see the module's comment.
    unsafe { heap.register::<T>(it) }
}

pub(crate) fn batch<T: SlotType>(
    heap: &Heap,
    resources: &[impl IntoResource<T::Resource> + Copy],
    handles: &mut Vec<Handle<T>>,
) -> Result<()> {
    // SAFETY: see the module's comment.
    unsafe { heap.register_batch(resources, handles) }
}

pub(crate) fn transient<T: SlotType>(
    heap: &Heap,
    resources: &[impl IntoResource<T::Resource> + Copy],
) -> Result<ShaderHandle<T>> {
    // SAFETY: see the module's comment.
    unsafe { heap.transient::<T>(resources) }
}

pub(crate) fn complete(heap: &Heap, frame: u64) -> Result<()> {
    // SAFETY: see the module's comment.
    unsafe { heap.frame_completed(frame) }
}

pub(crate) fn finish_frame(heap: &Heap) {
    complete(heap, heap.end_frame()).unwrap();
}

pub(crate) fn end_frame_on(heap: &Heap, points: &[(u64, u64)]) -> Result<u64> {
    let points: Vec<_> = points.iter().map(|it| (vk::Semaphore::from_raw(it.0), it.1)).collect();
    // SAFETY: see the module's comment.
    unsafe { heap.end_frame_on(&points) }
}

/// A table layout, and the pipeline layout that has it as set 1.
pub(crate) fn layouts(
    heap: &Heap,
    bindings: &[TableBinding],
) -> Result<(TableLayout, PipelineLayout)> {
    // SAFETY: see the module's comment.
    let layout = unsafe { heap.create_table_layout(bindings) }?;
    Ok((layout, heap.create_pipeline_layout(&[layout])?))
}

pub(crate) fn write(heap: &Heap, table: Table, writes: &[TableWrite<'_>]) -> Result<()> {
    // SAFETY: see the module's comment.
    unsafe { heap.write_table(table, writes) }
}

pub(crate) fn bind(
    gpu: &Gpu,
    heap: &Heap,
    pipeline: PipelineLayout,
    table: Table,
    offsets: &[u32],
) -> Result<()> {
    // SAFETY: see the module's comment.
    unsafe { heap.bind_table(gpu.cmd, COMPUTE, pipeline, 1, table, offsets) }
}

/// Live and pending slots.
pub(crate) fn used(heap: &Heap, kind: Kind) -> (u32, u32) {
    let stats = *heap.stats().array(kind).unwrap();
    (stats.live, stats.pending)
}

/// Whether a shader finds `content` at this place in the bound set.
pub(crate) fn holds(gpu: &Gpu, set: u32, binding: u32, element: u32, content: Content) -> bool {
    let state = gpu.state();
    state.holds(state.bound(set), binding, element, content)
}
