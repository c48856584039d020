//! From the records that shaders write to named faults.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU32, Ordering};

use ash::vk;
use parking_lot::Mutex;

use super::{Fault, FaultKind};
use crate::error::Result;
use crate::interface::*;
use crate::kind::KINDS;
use crate::memory::{Mapped, MemoryUse};
use crate::objects::Objects;
use crate::slot::type_name;
use crate::{DescriptorKind, Heap};

/// Freed handles whose label and frame are remembered.
const HISTORY: usize = 1 << 16;
/// Faults kept for `take_faults`.
const KEPT: usize = 1024;

/// A record's words, in the order that `bindless_record` writes them.
struct Record {
    key: u32,
    ty: u32,
    bits: u32,
    frame: u32,
    pipeline: u32,
    found: u32,
    limit: u32,
    reason: u32,
}

type HandleKey = (DescriptorKind, u32);

#[derive(Default)]
struct State {
    freed: HashMap<HandleKey, (Option<Box<str>>, u64)>,
    freed_order: VecDeque<(HandleKey, u64)>,
    /// A pipeline's number is its position here, plus one.
    pipelines: Vec<String>,
    faults: Vec<Fault>,
    reported: HashSet<u32>,
}

pub(crate) struct Checker {
    /// One bank for each of several frames, so that the CPU reads one that the GPU has left.
    pub(crate) faults: Mapped,
    state: Mutex<State>,
}

impl Checker {
    pub(crate) fn new(objects: &Objects) -> Result<Self> {
        let size = u64::from(FAULT_BANKS * FAULT_BANK_WORDS * 4);
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        let faults = Mapped::new(objects, "fault records", size, usage, MemoryUse::READ_BACK, 1)?;
        Ok(Self { faults: faults.zeroed(), state: Mutex::default() })
    }

    pub(crate) fn pipeline_number(&self, name: &str) -> u32 {
        let pipelines = &mut self.state.lock().pipelines;
        let at = pipelines.iter().position(|known| known == name).unwrap_or_else(|| {
            pipelines.push(name.into());
            pipelines.len() - 1
        });
        at as u32 + 1
    }

    pub(crate) fn remember_freed(
        &self,
        kind: DescriptorKind,
        bits: u32,
        label: Option<Box<str>>,
        frame: u64,
    ) {
        let state = &mut *self.state.lock();
        if state.freed_order.len() == HISTORY
            && let Some((oldest, when)) = state.freed_order.pop_front()
            && state.freed.get(&oldest).is_some_and(|it| it.1 == when)
        {
            state.freed.remove(&oldest);
        }
        state.freed.insert((kind, bits), (label, frame));
        state.freed_order.push_back(((kind, bits), frame));
    }

    /// Empties a frame's bank.
    fn drain(&self, frame: u64, mut each: impl FnMut(Record)) {
        let bank = super::data::shader_frame(frame) % FAULT_BANKS * FAULT_BANK_WORDS;
        let start = self.faults.at(bank as usize * 4, FAULT_BANK_WORDS as usize * 4);
        // SAFETY: `at` checked the range, it is aligned, and the CPU only touches it atomically.
        let words: &[AtomicU32] = unsafe { crate::raw_slice(start.cast(), FAULT_BANK_WORDS) };
        let (records, _) = words.as_chunks::<{ FAULT_WORDS as usize }>();
        if records[0][0].load(Ordering::Relaxed) != 0 {
            records[0][0].store(0, Ordering::Relaxed);
            log::error!("frame {frame} had more faults than the {FAULT_RECORDS} it has room for");
        }
        // A shader writes the reason last.
        for record in records[1..].iter().filter(|it| it[7].load(Ordering::Acquire) != 0) {
            let [key, ty, bits, frame, pipeline, found, limit, reason] =
                record.each_ref().map(|word| word.load(Ordering::Relaxed));
            record.iter().rev().for_each(|word| word.store(0, Ordering::Release));
            each(Record { key, ty, bits, frame, pipeline, found, limit, reason });
        }
    }
}

impl Heap {
    /// The faults of frames that have completed since the last call. Each was also logged as an
    /// error. A fault that repeats appears once. Always empty outside checked mode.
    pub fn take_faults(&self) -> Vec<Fault> {
        let Some(checker) = &self.checker else { return Vec::new() };
        let mut state = checker.state.lock();
        state.reported.clear();
        std::mem::take(&mut state.faults)
    }

    pub(crate) fn collect_faults(&self, frames: RangeInclusive<u64>) {
        let Some(checker) = &self.checker else { return };
        self.data.set_oldest_frame(frames.end() + 1);
        let mut records = Vec::new();
        for frame in frames.take(FAULT_BANKS as usize) {
            checker.drain(frame, |record| records.push(record));
        }
        records.sort_by_key(|it| (it.frame, it.pipeline, it.ty, it.bits));
        for record in records {
            let mut state = checker.state.lock();
            if state.faults.len() < KEPT
                && state.reported.insert(record.key)
                && let Some(fault) = self.explain(&state, &record)
            {
                state.faults.push(fault.clone());
                // A logger may call back into the heap.
                drop(state);
                log::error!("{fault}");
            }
        }
    }

    fn explain(&self, state: &State, record: &Record) -> Option<Fault> {
        let Record { ty, bits, found, limit, .. } = *record;
        let view = |ty: u32| (ty & ((1 << VIEW_BITS) - 1)) as u8;
        let (mut array, index) = (*KINDS.get((ty >> VIEW_BITS) as usize)?, bits & INDEX_MASK);
        let plan = self.layout.plan.arrays[array];
        let freed = state.freed.get(&(array, bits));
        let kind = match record.reason {
            FAULT_OUT_OF_RANGE => FaultKind::OutOfRange { length: plan.length() },
            FAULT_UNWRITTEN => FaultKind::Unwritten,
            FAULT_STALE if index >= plan.reserved + plan.capacity => {
                let same_lap = (found ^ bits) <= INDEX_MASK;
                FaultKind::Expired { taken_in: same_lap.then_some(limit.into()) }
            }
            FAULT_STALE => FaultKind::Stale { freed_in: freed.map(|it| it.1) },
            FAULT_WRONG_TYPE => FaultKind::WrongType {
                used_as: type_name(array, view(ty)),
                holds: type_name(array, view(found.wrapping_sub(1))),
            },
            FAULT_ELEMENT => FaultKind::ElementOutOfRange { element: found, count: limit },
            FAULT_STREAMED => FaultKind::StaleStreamed,
            _ => return None,
        };
        let freed_label = freed.and_then(|it| it.0.as_deref()).map(String::from);
        let label = match kind {
            FaultKind::Stale { .. } => freed_label,
            FaultKind::WrongType { .. } | FaultKind::ElementOutOfRange { .. } => freed_label
                .or_else(|| self.labels.lock().get(&(array, index)).map(|it| it.to_string())),
            _ => None,
        };
        if kind == FaultKind::StaleStreamed {
            array = DescriptorKind::SampledImage;
        }
        let pipeline = state.pipelines.get((record.pipeline as usize).wrapping_sub(1));
        let pipeline = pipeline.cloned().unwrap_or_else(|| "unknown".into());
        Some(Fault { kind, array, index, label, frame: record.frame.into(), pipeline })
    }
}
