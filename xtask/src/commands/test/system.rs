//! `test --driver system`: the GPU tests on the machine's own driver, and a report for a bug.

use super::suite::Suite;
use crate::provide::driver::Driver;
use crate::{Result, cargo, process};
use std::env::consts::{ARCH, OS};
use std::process::Command;

/// The lines of `heap-info` that identify a device.
const IDENTITY: [&str; 2] = ["device:", "driver:"];

pub(super) fn run() -> Result {
    let (driver, mut suite) = (Driver::System, Suite::default());
    suite.prepare(&[driver])?;
    suite.build()?;
    // Xvfb has no GPU memory, so Mesa's drivers must copy what they present.
    suite.environment.set("MESA_VK_WSI_DEBUG", "sw");

    let (mut identity, mut results) = (Vec::new(), Vec::new());
    let (mut passed, mut failed) = (0, 0);
    for backend in driver.backends() {
        let mut info = suite.on_driver(driver)?.command(suite.binary("heap-info")?);
        let info = match process::capture(info.args(["--backend", backend])) {
            Ok(info) => info,
            Err(error) => {
                let error = error.to_string();
                let why = error.rsplit_once("error: ").map_or(&*error, |it| it.1);
                results.push(format!("{backend}: not run: {why}"));
                continue;
            }
        };
        let identifies = |line: &&str| IDENTITY.iter().any(|start| line.starts_with(start));
        identity = info.lines().filter(identifies).map(String::from).collect();
        let tally = suite.gpu_tests(driver, backend)?;
        results.push(format!("{backend}: {} passed, {} failed", tally.passed, tally.failed.len()));
        results.extend(tally.failed.iter().map(|name| format!("  {name}")));
        (passed, failed) = (passed + tally.passed, failed + tally.failed.len());
    }

    let mut git = Command::new("git");
    git.current_dir(cargo::workspace_root()).args(["describe", "--always", "--dirty"]);
    let commit = process::capture(&mut git).unwrap_or_else(|_| "unknown".into());
    println!("\nTo report a problem, paste this:\n\n```text");
    println!("commit:           {}\nsystem:           {OS} {ARCH}", commit.trim());
    identity.iter().chain(&results).for_each(|line| println!("{line}"));
    println!("```");
    match (passed, failed) {
        (0, 0) => Err("this machine has no driver that can run the tests".into()),
        (_, 0) => Ok(()),
        _ => Err(format!("{failed} failed").into()),
    }
}
