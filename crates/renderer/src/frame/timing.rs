//! Named passes: their debug labels and their times.

use std::ffi::CStr;
use std::time::Duration;

use ash::vk;

use crate::error::{Result, failed};
use crate::memory::{Core, Object};

/// Later passes of a frame get a label, and no time.
const MAX_TIMED: usize = 128;

/// How long the GPU took over a named pass.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassTime {
    /// The pass's name.
    pub name: String,
    /// From the end of the work before it to the end of its own.
    pub duration: Duration,
}

/// The named passes of one frame. Its memory is kept for the next.
#[derive(Default)]
pub(super) struct Timings {
    /// Each ends in a NUL.
    names: String,
    /// Two for each pass.
    ticks: Vec<u64>,
}

impl Timings {
    pub(super) fn list(&self, core: &Core) -> Vec<PassTime> {
        let mask = u64::MAX >> (64 - core.context.timestamp_bits.clamp(1, 64));
        let time = |(name, [start, end]): (&str, &[u64; 2])| {
            let nanoseconds =
                (end.wrapping_sub(*start) & mask) as f64 * f64::from(core.limits.timestamp_period);
            PassTime { name: name.into(), duration: Duration::from_nanos(nanoseconds as u64) }
        };
        self.names.split('\0').zip(self.ticks.as_chunks().0).map(time).collect()
    }
}

#[derive(Default)]
pub(super) struct Timer {
    pool: Option<vk::QueryPool>,
    timings: Timings,
    /// While a pass is open: the query for its end, if it is timed.
    open: Option<Option<u32>>,
}

impl Timer {
    /// Hands the times over, if there are any, and starts afresh.
    ///
    /// # Safety
    /// The frame that it timed has completed.
    pub(super) unsafe fn collect(&mut self, core: &Core, latest: &parking_lot::Mutex<Timings>) {
        let ticks = &mut self.timings.ticks[..];
        if let Some(pool) = self.pool.filter(|_| !ticks.is_empty())
            // SAFETY: that frame reset and wrote these queries.
            && unsafe { core.device().get_query_pool_results(pool, 0, ticks, vk::QueryResultFlags::TYPE_64) }.is_ok()
        {
            let latest = &mut *latest.lock();
            latest.names.clone_from(&self.timings.names);
            latest.ticks.clone_from(&self.timings.ticks);
        }
        self.reset();
    }

    pub(super) fn reset(&mut self) {
        self.timings.names.clear();
        self.timings.ticks.clear();
        self.open = None;
    }

    /// Makes what [`Self::begin`] needs, so that that cannot fail half way through a barrier.
    pub(super) fn prepare(&mut self, core: &Core) -> Result<()> {
        if self.pool.is_none() && core.context.timestamp_bits > 0 {
            let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP);
            // SAFETY: the graphics queue has a clock.
            let pool = unsafe {
                core.device().create_query_pool(&info.query_count(2 * MAX_TIMED as u32), None)
            };
            core.keep(Object::QueryPool(
                *self.pool.insert(pool.map_err(failed("vkCreateQueryPool"))?),
            ));
        }
        Ok(())
    }

    /// # Safety
    /// `cmd` is the frame's, outside a render pass, and no named pass is open.
    pub(super) unsafe fn begin(&mut self, core: &Core, cmd: vk::CommandBuffer, name: &str) {
        let Timings { names, ticks } = &mut self.timings;
        let (start, query) = (names.len(), ticks.len() as u32);
        names.extend(name.chars().filter(|&it| it != '\0').chain(['\0']));
        let label = CStr::from_bytes_until_nul(&names.as_bytes()[start..]).unwrap_or_default();
        let pool = self.pool.filter(|_| ticks.len() < 2 * MAX_TIMED);
        // SAFETY: passed on to the caller. The frame that last used these queries has completed.
        unsafe {
            if let Some(debug) = &core.context.debug {
                debug.cmd_begin_debug_utils_label(
                    cmd,
                    &vk::DebugUtilsLabelEXT::default().label_name(label),
                );
            }
            if let Some(pool) = pool {
                core.device().cmd_reset_query_pool(cmd, pool, query, 2);
                core.device().cmd_write_timestamp2(
                    cmd,
                    vk::PipelineStageFlags2::ALL_COMMANDS,
                    pool,
                    query,
                );
                ticks.extend([0, 0]);
            }
        }
        self.open = Some(pool.map(|_| query + 1));
    }

    /// # Safety
    /// `cmd` is the one that any open pass began in, outside a render pass.
    pub(super) unsafe fn end(&mut self, core: &Core, cmd: vk::CommandBuffer) {
        let Some(query) = self.open.take() else { return };
        // SAFETY: passed on to the caller.
        unsafe {
            if let Some((pool, query)) = self.pool.zip(query) {
                core.device().cmd_write_timestamp2(
                    cmd,
                    vk::PipelineStageFlags2::ALL_COMMANDS,
                    pool,
                    query,
                );
            }
            core.context.debug.iter().for_each(|debug| debug.cmd_end_debug_utils_label(cmd));
        }
    }
}
