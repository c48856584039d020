//! Holding frames back on a timeline semaphore.

use bindless_renderer::ash::vk;
use bindless_renderer::{Frame, Renderer};

/// Above every step that a test uses, and within every driver's largest difference.
const WIDE_OPEN: u64 = 1 << 20;

/// Keeps submitted frames from running until the test lets them. Dropping it lets them all go.
#[derive(Debug)]
pub struct Gate<'r> {
    renderer: &'r Renderer,
    semaphore: vk::Semaphore,
}

impl<'r> Gate<'r> {
    /// A gate at step 0.
    pub fn new(renderer: &'r Renderer) -> Self {
        let mut ty =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut ty);
        // SAFETY: the renderer's device has timeline semaphores.
        let semaphore = unsafe { renderer.device().create_semaphore(&info, None) };
        Self { renderer, semaphore: semaphore.expect("a semaphore") }
    }

    /// Makes the frame wait for `step`.
    pub fn hold(&self, frame: &mut Frame<'_>, step: u64) {
        // SAFETY: `drop` signals the semaphore and waits for the frame before destroying it.
        unsafe { frame.wait_for(self.semaphore, step) };
    }

    /// Lets the frames up to `step` run. Each call needs a higher step.
    pub fn open(&self, step: u64) {
        let info = vk::SemaphoreSignalInfo::default().semaphore(self.semaphore).value(step);
        // SAFETY: only the host signals this semaphore, and validation checks the order.
        unsafe { self.renderer.device().signal_semaphore(&info) }.expect("the signal");
    }
}

impl Drop for Gate<'_> {
    fn drop(&mut self) {
        self.open(WIDE_OPEN);
        if self.renderer.finish().is_ok() {
            // SAFETY: every frame has completed.
            unsafe { self.renderer.device().destroy_semaphore(self.semaphore, None) };
        }
    }
}
