//! Submission, barriers and staging.

mod barrier;
mod commands;
mod semaphores;
mod staging;
mod submit;
mod upload;

pub(crate) use barrier::{Image, barrier, record_clears};
pub(crate) use commands::Commands;
pub(crate) use semaphores::point;
pub(crate) use staging::Staging;
pub(crate) use submit::{Queues, submit, wait_idle};
