//! `bench`: the benchmarks.

use crate::environment::Environment;
use crate::provide::driver::Driver;
use crate::provide::tools;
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
    let (driver, args) = super::DriverOptions::split(args)?;
    tools::require_cxx_compiler()?;
    let mut environment = Environment::default();
    say("building the benchmarks; the first build includes wgpu, and takes some minutes");
    let built = cargo::build(cargo_on_bench(&environment, "build").arg("--release"))?;
    driver.unwrap_or(Driver::Lavapipe).provide(&mut environment)?;
    // A layer that the user's environment turns on would be measured too.
    environment.set("VK_LOADER_LAYERS_DISABLE", "~all~");
    let mut command = environment.launch(cargo::binary(&built, PACKAGE)?);
    command.env_remove("VK_INSTANCE_LAYERS").env_remove("VK_LOADER_LAYERS_ENABLE");
    process::hand_over(command.args(args))
}
