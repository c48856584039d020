//! Clocks, and interleaved sampling.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;
use std::thread::Scope;
use std::time::Instant;

use crate::Result;

#[derive(Clone, Copy)]
pub(crate) enum Clock {
    /// For samples so short that the median drops the interrupted ones, and for several threads.
    Wall,
    /// Leaves out the driver's threads and other programs.
    Thread,
}

impl Clock {
    /// Nanoseconds for each of the `count` things that `work` does.
    pub(crate) fn time(self, count: usize, work: impl FnOnce() -> Result) -> Result<f64> {
        let cpu_before = self.cpu_nanoseconds();
        let before = Instant::now();
        work()?;
        let wall = before.elapsed().as_nanos() as i64;
        let cpu = self.cpu_nanoseconds().zip(cpu_before).map(|(after, before)| after - before);
        Ok(cpu.unwrap_or(wall) as f64 / count as f64)
    }

    #[cfg(unix)]
    fn cpu_nanoseconds(self) -> Option<i64> {
        use rustix::time::{ClockId, clock_gettime};
        let now = clock_gettime(match self {
            Self::Wall => return None,
            Self::Thread => ClockId::ThreadCPUTime,
        });
        Some(now.tv_sec * 1_000_000_000 + now.tv_nsec)
    }

    #[cfg(not(unix))]
    fn cpu_nanoseconds(self) -> Option<i64> {
        None
    }
}

/// Takes one sample, and returns its time.
pub(crate) type Side<'a> = &'a mut dyn FnMut() -> Result<f64>;

/// Moves a side to a thread of its own, and so to its own arena of the C allocator. Otherwise each
/// side would pay for tidying up the many small blocks that the other has freed.
pub(crate) fn apart<'scope>(
    scope: &'scope Scope<'scope, '_>,
    mut side: impl FnMut() -> Result<f64> + Send + 'scope,
) -> impl FnMut() -> Result<f64> {
    let ((ask, asked), (answer, answered)) = (channel(), channel());
    scope.spawn(move || asked.iter().try_for_each(|()| answer.send(side())));
    move || {
        ask.send(())?;
        answered.recv()?
    }
}

static ONCE: AtomicBool = AtomicBool::new(false);

/// For a run that only checks what each side does.
pub(crate) fn sample_once() {
    ONCE.store(true, Ordering::Relaxed);
}

/// Each side's median over `rounds` samples, after a warm-up. Every other round runs backwards, so
/// that no side always follows the same one.
pub(crate) fn medians<const N: usize>(rounds: usize, sides: [Side<'_>; N]) -> Result<[f64; N]> {
    let mut samples = [(); N].map(|()| Vec::with_capacity(rounds));
    let once = ONCE.load(Ordering::Relaxed);
    let (warm_up, rounds) = if once { (0, 1) } else { ((rounds / 10).max(2), rounds) };
    for round in 0..warm_up + rounds {
        for turn in 0..N {
            let side = if round % 2 == 0 { turn } else { N - 1 - turn };
            let sample = sides[side]()?;
            if round >= warm_up {
                samples[side].push(sample);
            }
        }
    }
    Ok(samples.map(|mut samples| {
        samples.sort_by(f64::total_cmp);
        samples[samples.len() / 2]
    }))
}
