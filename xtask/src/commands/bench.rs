//! `bench`: the benchmarks, on lavapipe.

use crate::environment::Environment;
use crate::provide::tools;
use crate::provide::vulkan::Driver;
use crate::{Result, cargo, process, say};
use std::ffi::OsString;
use std::process::Command;

/// A workspace of its own, so that other builds do not include wgpu.
const FOLDER: &str = "crates/bench";
pub(crate) const PACKAGE: &str = "bindless-bench";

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
    // glibc would give recorded commands' memory back after each sample, and the samples would
    // then measure page faults.
    environment.set("MALLOC_TRIM_THRESHOLD_", (1u32 << 30).to_string());
    environment.set("MALLOC_MMAP_THRESHOLD_", (32u32 << 20).to_string());
    let mut command = environment.command(cargo::binary(&built, PACKAGE)?);
    command.env_remove("VK_INSTANCE_LAYERS").env_remove("VK_LOADER_LAYERS_ENABLE");
    process::hand_over(command.args(args))
}
