//! Changing one of 10,000 textures. The new view exists already, on both sides.

use bindless_heap::Backend;

use super::Reading;
use super::descriptors::register_each;
use crate::Result;
use crate::peers::webgpu::Wgpu;
use crate::stage::{Stage, TEXTURES, color, reclaim};
use crate::timing::{Clock, medians};

/// Our swaps in a sample.
const SWAPS: usize = TEXTURES;
const SWAPS_PER_FRAME: usize = 100;
/// Shares no factor with the count, so that the swaps wander over all textures.
const SCATTERED: usize = 7919;

/// Which texture each place shows.
struct Places {
    shown: Vec<usize>,
    last: usize,
}

impl Places {
    fn new() -> Self {
        Self { shown: (0..TEXTURES).collect(), last: 0 }
    }

    /// A place and its new texture.
    fn change(&mut self) -> (usize, usize) {
        self.last = (self.last + SCATTERED) % TEXTURES;
        self.shown[self.last] = (self.shown[self.last] + 1) % TEXTURES;
        (self.last, self.shown[self.last])
    }
}

pub(super) fn against_wgpu(backend: Backend) -> Result<Vec<Reading>> {
    let stage = Stage::new(backend, TEXTURES + SWAPS_PER_FRAME, 0)?;
    let (heap, views, mut handles) = (stage.heap(), stage.views(TEXTURES), Vec::new());
    register_each(heap, &views, &mut handles)?;
    let wgpu = Wgpu::new(&heap.info().device)?;
    let mut bound: Vec<_> = wgpu.views.iter().collect();
    let mut group = wgpu.bind_group(&bound);
    let (mut our_places, mut their_places) = (Places::new(), Places::new());

    let mut ours = || {
        Clock::Wall.time(SWAPS, || {
            for _ in 0..SWAPS / SWAPS_PER_FRAME {
                for (place, texture) in (0..SWAPS_PER_FRAME).map(|_| our_places.change()) {
                    // SAFETY: it is a 2D view that lives as long as the stage.
                    let new = unsafe { heap.register(views[texture]) }?;
                    heap.free(std::mem::replace(&mut handles[place], new))?;
                }
                reclaim(heap)?;
            }
            Ok(())
        })
    };
    let mut theirs = || {
        let (place, texture) = their_places.change();
        Clock::Thread.time(1, || {
            bound[place] = &wgpu.views[texture];
            group = wgpu.bind_group(&bound);
            Ok(())
        })
    };
    let [theirs, ours] = medians(31, [&mut theirs, &mut ours])?;
    wgpu.check(&group, |n| color(their_places.shown[n]))?;
    stage.check_handles(&handles, |n| color(our_places.shown[n]))?;
    stage.release(&mut handles)?;
    Ok(vec![Reading::ratio(
        "a new bind group / register, free and reclaim, scattered",
        theirs,
        ours,
    )])
}
