//! `test`: every check that a change must pass.

use crate::cargo::{self, Executable};
use crate::environment::{Environment, variable};
use crate::provide::vulkan::{self, Driver};
use crate::provide::{shaderc, tools};
use crate::{Result, process, say};
use std::ffi::OsString;
use std::process::Command;
use std::time::Instant;

/// Every cargo step selects the same packages and features, so none rebuilds another's work.
const EVERYTHING: [&str; 2] = ["--workspace", "--all-features"];
const GPU_TESTS_FOLDER: &str = "crates/gpu-tests";

type Step = fn(&mut Checks) -> Result;

const STEPS: &[(&str, Step)] = &[
    ("format", Checks::format),
    ("tools and drivers", Checks::prepare),
    ("clippy", Checks::clippy),
    ("build", Checks::build),
    ("committed SPIR-V", Checks::shaders),
    ("CPU tests", Checks::cpu_tests),
    ("doctests", Checks::doctests),
    ("rustdoc", Checks::rustdoc),
    ("format and clippy of the benchmarks", Checks::benchmarks),
    ("GPU tests on lavapipe/buffer", |checks| checks.gpu_tests(Driver::Lavapipe, "buffer")),
    ("GPU tests on lavapipe/set", |checks| checks.gpu_tests(Driver::Lavapipe, "set")),
    ("GPU tests on swiftshader/set", |checks| checks.gpu_tests(Driver::SwiftShader, "set")),
    ("a short soak", Checks::soak),
];

pub(crate) fn run(args: &[OsString]) -> Result {
    if args == ["--packages"] {
        return super::packages::run();
    }
    if let Some(arg) = args.first() {
        return Err(format!(
            "`test` takes no `{}`. For single tests, use `cargo xtask exec -- cargo test ...`",
            arg.display()
        )
        .into());
    }
    let mut checks = Checks::default();
    let started = Instant::now();
    for (index, (name, step)) in STEPS.iter().enumerate() {
        let seconds = started.elapsed().as_secs();
        say(format_args!("[{}/{}, {seconds} s] {name}", index + 1, STEPS.len()));
        step(&mut checks).map_err(|error| format!("{name}: {error}"))?;
    }
    say(format_args!("everything passed in {} s", started.elapsed().as_secs()));
    Ok(())
}

/// What earlier steps leave for later ones.
#[derive(Default)]
struct Checks {
    environment: Environment,
    built: Vec<Executable>,
}

impl Checks {
    fn cargo(&self, subcommand: &str) -> Command {
        let mut command = cargo::command(&self.environment, subcommand);
        command.current_dir(cargo::workspace_root()).args(EVERYTHING);
        command
    }

    fn format(&mut self) -> Result {
        process::run(cargo::command(&self.environment, "fmt").args(["--all", "--check"]))
    }

    /// Fetches everything now, so that a missing piece is not found after the long steps.
    fn prepare(&mut self) -> Result {
        tools::require_cxx_compiler()?;
        tools::spirv_tools(&mut self.environment)?;
        self.on_driver(Driver::Lavapipe)?;
        self.on_driver(Driver::SwiftShader)?;
        shaderc::provide(&mut self.environment)
    }

    fn on_driver(&self, driver: Driver) -> Result<Environment> {
        let mut environment = self.environment.clone();
        driver.provide(&mut environment)?;
        vulkan::validation_layer(&mut environment)?;
        Ok(environment)
    }

    fn clippy(&mut self) -> Result {
        process::run(self.cargo("clippy").args(["--all-targets", "--", "-D", "warnings"]))
    }

    /// One build serves the later steps. `cargo test -p` would unify features anew, and rebuild.
    fn build(&mut self) -> Result {
        self.built = cargo::build(self.cargo("build").args(["--bins", "--tests"]))?;
        Ok(())
    }

    fn shaders(&mut self) -> Result {
        let compiler = cargo::binary(&self.built, super::shaders::BINARY)?;
        let mut command = self.environment.command(compiler);
        process::run(command.current_dir(cargo::workspace_root()).arg("--check"))
    }

    fn cpu_tests(&mut self) -> Result {
        self.run_tests(&self.environment, false)
    }

    fn doctests(&mut self) -> Result {
        process::run(self.cargo("test").arg("--doc"))
    }

    fn rustdoc(&mut self) -> Result {
        let mut flags = variable("RUSTDOCFLAGS").unwrap_or_default();
        flags.push(" -D warnings");
        process::run(self.cargo("doc").arg("--no-deps").env("RUSTDOCFLAGS", flags))
    }

    /// In the release profile, which shares its build scripts and macros with `bench`.
    fn benchmarks(&mut self) -> Result {
        let cargo = |subcommand| super::bench::cargo_on_bench(&self.environment, subcommand);
        process::run(cargo("fmt").args(["--package", super::bench::PACKAGE, "--check"]))?;
        process::run(cargo("clippy").args(["--release", "--all-targets", "--", "-D", "warnings"]))
    }

    fn gpu_tests(&mut self, driver: Driver, backend: &str) -> Result {
        let mut examples = cargo::binary(&self.built, "textured-quads")?.to_owned();
        examples.pop();
        let mut environment = self.on_driver(driver)?;
        environment.set("BINDLESS_BACKEND", backend);
        environment.set("BINDLESS_EXAMPLES_DIR", examples);
        self.run_tests(&environment, true)
    }

    fn soak(&mut self) -> Result {
        super::soak::on_every_pair(cargo::binary(&self.built, super::soak::BINARY)?, Some(12))
    }

    /// Runs the GPU tests or all the others as cargo would, and reports every failure.
    fn run_tests(&self, environment: &Environment, on_gpu: bool) -> Result {
        let tests: Vec<_> = (self.built.iter())
            .filter(|test| {
                test.is_test && test.package_folder.ends_with(GPU_TESTS_FOLDER) == on_gpu
            })
            .collect();
        if tests.is_empty() {
            return Err("the build made no such tests".into());
        }
        let mut failures = Vec::new();
        for Executable { path, target, package_folder, .. } in tests {
            let package = package_folder.file_name().unwrap_or_default().display();
            say(format_args!("running {package}/{target}"));
            let mut command = environment.command(path);
            command.current_dir(package_folder).env("CARGO_MANIFEST_DIR", package_folder);
            let status = process::spawn(&mut command)?.wait()?;
            if !status.success() {
                failures.push(format!("{package}/{target} ({status})"));
            }
        }
        if !failures.is_empty() {
            return Err(format!("failed: {}", failures.join(", ")).into());
        }
        Ok(())
    }
}
