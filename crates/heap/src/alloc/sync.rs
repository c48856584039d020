//! The allocators' synchronisation, kept apart so that a model checker can replace it.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
pub(super) use std::sync::atomic::{AtomicU64, Ordering};

pub(super) use parking_lot::Mutex;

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
