//! Writing tables of a few images.

use bindless_examples::shaders::bench::{QuadPush, SINGLE_VERT, TABLE_FRAG};
use bindless_heap::{Backend, TableBinding, TableWrite};
use bindless_renderer::ash::vk;
use bindless_renderer::{Frame, GraphicsDesc};

use super::Reading;
use super::descriptors::{ROUNDS, SLOTS};
use crate::Result;
use crate::peers::raw::RawArray;
use crate::stage::{FORMAT, Stage, color, quad};
use crate::timing::{Clock, medians};

/// As in `table.frag`.
const IMAGES: usize = 8;

pub(super) fn write(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, 0, 0)?;
    let (heap, views) = (stage.heap(), stage.views(SLOTS));
    let binding = TableBinding::new(0, vk::DescriptorType::SAMPLED_IMAGE).count(IMAGES as u32);
    // SAFETY: there are no immutable samplers.
    let shape = unsafe { heap.create_table_layout(&[binding]) }?;
    let groups = views.as_chunks::<IMAGES>().0;
    let tables =
        groups.iter().map(|_| heap.allocate_table(shape)).collect::<Result<Vec<_>, _>>()?;
    let (array, mut scratch) = (RawArray::new(&stage, SLOTS)?, Vec::new());
    let mut ours = || {
        Clock::Wall.time(SLOTS, || {
            for (table, views) in tables.iter().zip(groups) {
                let writes: [_; IMAGES] =
                    std::array::from_fn(|at| TableWrite::image(0, views[at]).at(at as u32));
                // SAFETY: the views live as long as the stage.
                unsafe { heap.write_table(*table, &writes) }?;
            }
            Ok(())
        })
    };
    let mut raw = || {
        Clock::Wall.time(SLOTS, || {
            for (first, views) in (0..).step_by(IMAGES).zip(groups) {
                // SAFETY: the elements exist, the GPU is idle, and the views are the stage's.
                unsafe { array.write_batch(first, views, &mut scratch) };
            }
            Ok(())
        })
    };
    let [ours, raw] = medians(ROUNDS, [&mut ours, &mut raw])?;

    let layout = heap.create_pipeline_layout(&[shape])?;
    let desc = GraphicsDesc::new(SINGLE_VERT, TABLE_FRAG).color(FORMAT).layout(layout);
    // SAFETY: every element was written, and each draw has a table bound.
    unsafe {
        array.check(0..SLOTS as u32, color)?;
        let pipeline = stage.renderer.create_graphics_pipeline("table", &desc)?;
        let record = |frame: &mut Frame<'_>| {
            let mut pass = stage.pass(frame)?;
            let mut draws = pass.bind(&pipeline)?;
            for n in 0..SLOTS {
                heap.bind_table(
                    draws.raw(),
                    vk::PipelineBindPoint::GRAPHICS,
                    layout,
                    1,
                    tables[n / IMAGES],
                    &[],
                )?;
                draws.draw(&QuadPush { quad: quad(n, (n % IMAGES) as u32) }, 0..6, 0..1);
            }
            Ok(())
        };
        stage.check_frame(record, SLOTS, color)?;
    }
    Ok(vec![Reading::ratio("`write_table` of 8 images / raw, in one call on `set`", ours, raw)])
}
