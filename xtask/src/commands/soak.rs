//! `soak`: a long run of slot churn, on each driver and backend.

use crate::environment::Environment;
use crate::provide::driver::Driver;
use crate::provide::tools;
use crate::{Result, cargo, process};
use std::ffi::OsString;
use std::path::Path;

pub(super) const BINARY: &str = "soak";

pub(crate) fn run(args: &[OsString]) -> Result {
    let seconds = match args {
        [] => None,
        [option, value] if option == "--seconds" => {
            let seconds = value.to_str().and_then(|text| text.parse::<u32>().ok());
            Some(seconds.ok_or("--seconds takes a whole number")?)
        }
        _ => return Err("usage: cargo xtask soak [--seconds N]".into()),
    };
    tools::require_cxx_compiler()?;
    let mut build = cargo::command(&Environment::default(), "build");
    let built = cargo::build(build.args(["--package", "bindless-gpu-tests", "--bin", BINARY]))?;
    on_every_pair(cargo::binary(&built, BINARY)?, seconds)
}

/// The pairs share the time. Without a limit, each does ten million cycles.
pub(super) fn on_every_pair(soak: &Path, seconds: Option<u32>) -> Result {
    let pairs_of = |driver: Driver| driver.backends().iter().map(move |backend| (driver, backend));
    let pairs: Vec<_> = super::STABLE_DRIVERS.into_iter().flat_map(pairs_of).collect();
    for (driver, backend) in &pairs {
        let mut environment = Environment::default();
        driver.provide(&mut environment)?;
        environment.set("BINDLESS_BACKEND", backend);
        let mut command = environment.command(soak);
        if let Some(seconds) = seconds {
            command.arg("--seconds").arg((f64::from(seconds) / pairs.len() as f64).to_string());
        }
        process::run(&mut command)?;
    }
    Ok(())
}
