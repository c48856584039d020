//! What the libraries ask of Rust's allocator. The driver's own allocations do not pass through it.

use bindless_examples::shaders::bench::{BatchPush, QuadPush};
use bindless_heap::{Backend, DescriptorKind, HeapDesc, TableBinding, TableWrite, slot};
use bindless_renderer::ash::vk;
use bindless_renderer::{Frame, ImageDesc, Renderer, RendererDesc};

use super::Reading;
use super::descriptors::{register_and_free, register_each};
use crate::stage::{FORMAT, Stage, color, quad, reclaim};
use crate::{Result, allocator};

/// Holds each frame back until the next is submitted. The most frames are then always in flight, so
/// the queues' steady sizes do not depend on the driver's timing.
struct Gate<'a> {
    renderer: &'a Renderer,
    timeline: vk::Semaphore,
    held: u64,
}

impl<'a> Gate<'a> {
    fn new(renderer: &'a Renderer) -> Result<Self> {
        let mut ty =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut ty);
        // SAFETY: the renderer has enabled timeline semaphores.
        let timeline = unsafe { renderer.device().create_semaphore(&info, None) }?;
        Ok(Self { renderer, timeline, held: 1 })
    }

    fn open(&mut self) -> Result {
        let info = vk::SemaphoreSignalInfo::default().semaphore(self.timeline).value(self.held);
        self.held += 1;
        // SAFETY: the value only rises.
        Ok(unsafe { self.renderer.device().signal_semaphore(&info) }?)
    }

    fn submit(&mut self, mut frame: Frame<'_>) -> Result {
        // SAFETY: the next call, or `drop`, signals this value.
        unsafe { frame.wait_for(self.timeline, self.held + 1) };
        frame.submit()?;
        self.open()
    }
}

impl Drop for Gate<'_> {
    fn drop(&mut self) {
        if self.open().is_ok() && self.renderer.finish().is_ok() {
            // SAFETY: every frame that waited for it has completed.
            unsafe { self.renderer.device().destroy_semaphore(self.timeline, None) };
        }
    }
}

pub(super) fn allocations(backend: Backend) -> Result<Vec<Reading>> {
    const CHURN: usize = 256;
    const TABLES: usize = 8;
    const WARM_UP: usize = 20;
    const FRAMES: usize = 200;
    let heap = HeapDesc::default().backend(backend);
    let stage = Stage::with(&RendererDesc::default().heap(heap))?;
    let (heap, views) = (stage.heap(), stage.views(3 * CHURN));
    let bindings = [
        TableBinding::new(0, vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC),
        TableBinding::new(1, vk::DescriptorType::SAMPLED_IMAGE),
    ];
    // SAFETY: there are no immutable samplers.
    let table_layout = unsafe { heap.create_table_layout(&bindings) }?;
    let layout = heap.create_pipeline_layout(&[table_layout])?;
    let (mut handles, mut quads) = (Vec::new(), Vec::new());

    let mut gate = Gate::new(&stage.renderer)?;

    let mut frame = || -> Result {
        let mut frame = stage.renderer.begin_frame()?;
        handles.drain(..).try_for_each(|handle| heap.free(handle))?;
        register_each(heap, &views[..CHURN], &mut handles)?;
        // SAFETY: they are 2D views that live as long as the stage.
        let first = unsafe {
            heap.register_batch(&views[CHURN..2 * CHURN], &mut handles)?;
            heap.transient::<slot::Texture2D>(&views[2 * CHURN..])?
        };
        let all =
            handles.iter().map(|it| it.shader()).chain((0..CHURN as u32).map(|n| first.at(n)));
        quads.clear();
        quads.extend(all.enumerate().map(|(n, handle)| quad(n, handle.bits())));
        let (singles, batched) = quads.split_at(CHURN);
        let push = BatchPush { quads: frame.upload(batched)? };
        let mut pass = stage.pass(&mut frame)?;
        pass.bind(&stage.batch)?.draw(&push, 0..6, 0..batched.len() as u32);
        let mut draws = pass.bind(&stage.single)?;
        singles.iter().for_each(|&quad| draws.draw(&QuadPush { quad }, 0..6, 0..1));
        for (n, &view) in views[..TABLES].iter().enumerate() {
            let table = heap.allocate_frame_table(table_layout)?;
            let constants = TableWrite::buffer(0, heap.constants_buffer().slice(0, 64));
            let offset = heap.constants(&[n as f32; 16])?;
            // SAFETY: the resources outlive the frame, which is recording with the heap bound.
            unsafe {
                heap.write_table(table, &[constants, TableWrite::image(1, view)])?;
                let point = vk::PipelineBindPoint::GRAPHICS;
                heap.bind_table(pass.raw(), point, layout, 1, table, &[offset])?;
            }
        }
        drop(pass);
        gate.submit(frame)
    };
    // The first frames grow the vectors, which also shows that the counter works.
    if allocator::count(|| (0..WARM_UP).try_for_each(|_| frame()))?.allocations == 0 {
        return Err("the allocator counted nothing".into());
    }
    let usage = allocator::count(|| (0..FRAMES).try_for_each(|_| frame()))?;
    drop(gate);
    stage.check_picture(3 * CHURN, color)?;
    stage.release(&mut handles)?;
    let work = "in a frame with churn, tables, an upload and draws";
    Ok(vec![Reading::count(work, usage.allocations as f64 / FRAMES as f64)])
}

pub(super) fn host_bytes(backend: Backend) -> Result<Vec<Reading>> {
    const SLOTS: usize = 500_000;
    let heap = HeapDesc::default().backend(backend);
    let desc =
        RendererDesc::default().heap(heap.capacity(DescriptorKind::SampledImage, SLOTS as u32));
    let (mut views, mut handles) = (Vec::with_capacity(SLOTS), Vec::with_capacity(SLOTS));
    let usage = allocator::count(|| {
        let renderer = Renderer::new(&desc)?;
        let image = renderer.create_image("image", &ImageDesc::new(FORMAT, [1, 1]))?;
        views.resize(SLOTS - 1, image.raw_view());
        register_and_free(renderer.heap(), &views, &mut handles)?;
        reclaim(renderer.heap())
    })?;
    let work = "the peak, with 500,000 slots freed in one frame";
    Ok(vec![Reading::count(work, usage.peak_bytes as f64 / SLOTS as f64)])
}
