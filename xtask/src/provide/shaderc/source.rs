//! shaderc from source, built once per version.

use super::{LIBRARY, has_library};
use crate::environment::Environment;
use crate::provide::tools;
use crate::{Result, cache, cargo, process, say};
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub(super) fn entry_name() -> Result<String> {
    Ok(format!("shaderc-{}-{}", locked_version()?, std::env::consts::ARCH))
}

/// The library's folder in the cache.
pub(super) fn provide() -> Result<PathBuf> {
    let (root, name, version) = (cache::root()?, entry_name()?, locked_version()?);
    // Kept after an interruption, so that the next run carries on from there.
    let workshop = root.join(format!("{name}.build"));
    cache::entry(&root, &name, has_library, |staging| build(&version, &workshop, staging))
}

fn locked_version() -> Result<String> {
    let lock_file = fs::read_to_string(cargo::workspace_root().join("Cargo.lock"))?;
    let mut entry = lock_file.lines().skip_while(|line| *line != r#"name = "shaderc-sys""#);
    let version = entry.nth(1).and_then(|line| line.strip_prefix("version = "));
    Ok(version.ok_or("Cargo.lock does not list shaderc-sys")?.trim_matches('"').into())
}

/// Has cargo build a package that needs only shaderc-sys, whose crate holds the C++ sources.
fn build(version: &str, workshop: &Path, destination: &Path) -> Result {
    let mut environment = Environment::default();
    tools::build_tools(&mut environment)?;
    fs::create_dir_all(workshop)?;
    fs::write(workshop.join("lib.rs"), "")?;
    let manifest = format!(
        r#"[workspace]
[package]
name = "shaderc-build"
edition = "2024"
[lib]
path = "lib.rs"
[dependencies]
shaderc-sys = {{ version = "={version}", features = ["build-from-source"] }}
"#
    );
    fs::write(workshop.join("Cargo.toml"), manifest)?;

    say(format_args!("building shaderc {version}, once: ten to twenty minutes on two cores"));
    let target = workshop.join("target");
    environment.set("CARGO_TARGET_DIR", &target);
    environment.set("CARGO_BUILD_BUILD_DIR", &target);
    let mut command = cargo::command_in(workshop, &environment, "build");
    // Only `-vv` passes a build script's output on while it runs.
    command.args(["--release", "-vv"]);
    run_with_progress(&mut command, &workshop.join("build.log"))?;

    let library = find_installed(&target).ok_or(format!("shaderc's build left no {LIBRARY}"))?;
    fs::copy(library, destination.join(LIBRARY))?;
    let _ = fs::remove_dir_all(workshop);
    Ok(())
}

fn run_with_progress(command: &mut Command, log_path: &Path) -> Result {
    // Appending lets the two streams share the file.
    fs::write(log_path, "")?;
    let mut log = fs::File::options().append(true).open(log_path)?;
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.try_clone()?);
    let mut child = process::spawn(command)?;
    let started = Instant::now();
    let mut next_report = Duration::ZERO;
    for line in BufReader::new(child.stdout.take().ok_or("cargo has no output")?).split(b'\n') {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        writeln!(log, "{line}")?;
        if let Some((done, total)) = ninja_progress(&line)
            && started.elapsed() >= next_report
        {
            let seconds = started.elapsed().as_secs();
            say(format_args!("shaderc: step {done} of {total}, {seconds} s so far"));
            next_report = started.elapsed() + Duration::from_secs(10);
        }
    }
    let status = child.wait()?;
    if !status.success() {
        let text = String::from_utf8_lossy(&fs::read(log_path)?).into_owned();
        let lines: Vec<_> = text.lines().collect();
        let (tail, path) = (lines[lines.len().saturating_sub(30)..].join("\n"), log_path.display());
        return Err(format!("{tail}\nshaderc's build failed ({status}); its log is {path}").into());
    }
    Ok(())
}

/// Reads `[shaderc-sys 0.10.1] [12/400] Building ...`.
fn ninja_progress(line: &str) -> Option<(u32, u32)> {
    let (done, total) = line.split_once("] [")?.1.split_once(']')?.0.split_once('/')?;
    Some((done.parse().ok()?, total.parse().ok()?))
}

/// Finds the library that CMake installed, wherever cargo put the build script's output.
fn find_installed(folder: &Path) -> Option<PathBuf> {
    let installed = folder.join("out/lib").join(LIBRARY);
    if installed.is_file() {
        return Some(installed);
    }
    cache::children(folder).iter().find_map(|child| find_installed(child))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn progress_is_read_from_ninja_lines_only() {
        assert_eq!(ninja_progress("[shaderc-sys 0.10.1] [12/400] Building a/b.o"), Some((12, 400)));
        assert_eq!(ninja_progress("[shaderc-sys 0.10.1] -- Found [a/b]"), None);
    }
}
