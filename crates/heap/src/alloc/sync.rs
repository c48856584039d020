//! The allocators' synchronisation, kept apart so that a model checker can replace it.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize};
pub(super) use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::lock_api;

pub(super) type Mutex<T> = lock_api::Mutex<BriefLock, T>;

/// A lock for a few instructions on data that one thread mostly has to itself. It keeps no list of
/// waiters, so unlocking is a plain store, where a parking lock needs a second atomic exchange.
pub(super) struct BriefLock(AtomicBool);

impl BriefLock {
    #[cold]
    fn wait(&self) {
        for attempt in 0u64.. {
            match attempt {
                ..100 => std::hint::spin_loop(),
                100..200 => std::thread::yield_now(),
                // Yielding may not let a holder of lower priority run.
                _ => std::thread::sleep(std::time::Duration::from_micros(50)),
            }
            if !self.0.load(Ordering::Relaxed) && lock_api::RawMutex::try_lock(self) {
                return;
            }
        }
    }
}

// SAFETY: only the thread that swaps the flag from false holds the lock, and that acquires what the
// last holder released.
unsafe impl lock_api::RawMutex for BriefLock {
    const INIT: Self = Self(AtomicBool::new(false));
    type GuardMarker = lock_api::GuardNoSend;

    #[inline]
    fn lock(&self) {
        if !self.try_lock() {
            self.wait();
        }
    }

    #[inline]
    fn try_lock(&self) -> bool {
        !self.0.swap(true, Ordering::Acquire)
    }

    #[inline]
    unsafe fn unlock(&self) {
        self.0.store(false, Ordering::Release);
    }
}

pub(super) const SHARDS: usize = 16;

/// The calling thread's shard. Threads take them in turn.
#[inline]
pub(super) fn own_shard() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static OWN: Cell<usize> = const { Cell::new(usize::MAX) });
    if OWN.get() == usize::MAX {
        OWN.set(NEXT.fetch_add(1, Ordering::Relaxed) % SHARDS);
    }
    OWN.get() % SHARDS
}
