//! `bench`: the benchmarks, on lavapipe.

use crate::environment::{Environment, variable};
use crate::provide::tools;
use crate::provide::vulkan::Driver;
use crate::{Result, cargo, process, say};
use std::ffi::OsString;
use std::process::Command;

/// A workspace of its own, so that other builds do not include wgpu.
const FOLDER: &str = "crates/bench";
pub(crate) const PACKAGE: &str = "bindless-bench";
/// lavapipe allocates for each command. By default glibc returns that memory after each sample, and
/// its fast bins scatter the blocks, so that the same recording takes from one to five times as long.
const STEADY_MALLOC: &str = "glibc.malloc.trim_threshold=0x40000000:\
    glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.mxfast=0";

pub(crate) fn cargo_on_bench(environment: &Environment, subcommand: &str) -> Command {
    cargo::command_in(&cargo::workspace_root().join(FOLDER), environment, subcommand)
}

pub(crate) fn run(args: &[OsString]) -> Result {
    tools::require_cxx_compiler()?;
    let mut environment = Environment::default();
    say("building the benchmarks; the first build includes wgpu, and takes some minutes");
    let built = cargo::build(cargo_on_bench(&environment, "build").arg("--release"))?;
    Driver::Lavapipe.provide(&mut environment)?;
    // A layer that the user's environment turns on would be measured too.
    environment.set("VK_LOADER_LAYERS_DISABLE", "~all~");
    if variable("GLIBC_TUNABLES").is_none() {
        environment.set("GLIBC_TUNABLES", STEADY_MALLOC);
    }
    let mut command = environment.command(cargo::binary(&built, PACKAGE)?);
    command.env_remove("VK_INSTANCE_LAYERS").env_remove("VK_LOADER_LAYERS_ENABLE");
    process::hand_over(command.args(args))
}
