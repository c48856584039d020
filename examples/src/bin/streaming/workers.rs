//! Threads that make tiles. Results come back in the order of the requests, so that what is evicted
//! does not depend on which thread was quicker.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

use bindless_examples::Result;
use bindless_renderer::{TextureData, TextureError};
use glam::UVec2;

use crate::terrain;

/// One version of one tile.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) cell: UVec2,
    pub(crate) side: u32,
}

struct Worker {
    requests: Sender<Request>,
    results: Receiver<Result<TextureData, TextureError>>,
}

/// The threads end when this is dropped.
pub(crate) struct Workers {
    workers: Vec<Worker>,
    /// Each unanswered request, and the worker that has it.
    waiting: VecDeque<(Request, usize)>,
    next: usize,
}

const STOPPED: &str = "a worker thread has stopped";

impl Workers {
    pub(crate) fn start() -> Result<Self> {
        let start = |_| {
            let ((requests, inbox), (outbox, results)) = (channel::<Request>(), channel());
            std::thread::Builder::new().name("tiles".into()).spawn(move || {
                inbox.iter().all(|it| outbox.send(terrain::tile(it.cell, it.side)).is_ok())
            })?;
            Ok(Worker { requests, results })
        };
        let count = std::thread::available_parallelism().map_or(2, usize::from).clamp(2, 8);
        let workers = (0..count).map(start).collect::<Result<_>>()?;
        Ok(Self { workers, waiting: VecDeque::new(), next: 0 })
    }

    pub(crate) fn request(&mut self, request: Request) -> Result {
        self.workers[self.next].requests.send(request).map_err(|_| STOPPED)?;
        self.waiting.push_back((request, self.next));
        self.next = (self.next + 1) % self.workers.len();
        Ok(())
    }

    /// The oldest request with its result, if that is ready or `wait` is set.
    pub(crate) fn take(&mut self, wait: bool) -> Result<Option<(Request, TextureData)>> {
        let Some(&(request, worker)) = self.waiting.front() else { return Ok(None) };
        let results = &self.workers[worker].results;
        match if wait { results.recv().map_err(Into::into) } else { results.try_recv() } {
            Ok(data) => {
                self.waiting.pop_front();
                Ok(Some((request, data?)))
            }
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(STOPPED.into()),
        }
    }

    pub(crate) fn backlog(&self) -> usize {
        self.waiting.len()
    }
}
