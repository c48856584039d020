//! One module for each command.

pub(crate) mod bench;
pub(crate) mod example;
pub(crate) mod exec;
mod packages;
pub(crate) mod shaders;
pub(crate) mod soak;
pub(crate) mod test;

use crate::Result;
use crate::provide::vulkan::Driver;
use std::ffi::{OsStr, OsString};

/// Reads `--driver NAME` or `--driver=NAME`; `None` if `arg` is something else.
fn driver_option(arg: &OsStr, rest: &mut std::slice::Iter<OsString>) -> Result<Option<Driver>> {
    let name = match arg.to_str().and_then(|arg| arg.strip_prefix("--driver=")) {
        Some(name) => OsStr::new(name),
        None if arg == "--driver" => rest.next().ok_or("--driver needs lavapipe or swiftshader")?,
        None => return Ok(None),
    };
    Driver::parse(name).map(Some)
}

#[cfg(test)]
fn words(line: &str) -> Vec<OsString> {
    line.split_whitespace().map(Into::into).collect()
}
