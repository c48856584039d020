//! Running other programs.

use crate::{Result, say};
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

fn name(command: &Command) -> String {
    command.get_program().to_string_lossy().into_owned()
}

pub(crate) fn spawn(command: &mut Command) -> Result<Child> {
    command.spawn().map_err(|error| format!("cannot run `{}`: {error}", name(command)).into())
}

/// Runs a command to its end; a non-zero status is an error.
pub(crate) fn run(command: &mut Command) -> Result {
    let status = spawn(command)?.wait()?;
    if !status.success() {
        return Err(format!("`{}` failed ({status})", name(command)).into());
    }
    Ok(())
}

/// Returns a command's standard output. Its standard error is shown only if it fails.
pub(crate) fn capture(command: &mut Command) -> Result<String> {
    quietly(command.stdout(Stdio::piped()))
}

/// Shows a command's standard output as progress, and its standard error only if it fails.
pub(crate) fn run_with_progress(command: &mut Command) -> Result {
    quietly(command.stdout(std::io::stderr())).map(drop)
}

fn quietly(command: &mut Command) -> Result<String> {
    let output = spawn(command.stdin(Stdio::null()).stderr(Stdio::piped()))?.wait_with_output()?;
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    if !output.status.success() {
        let (name, stderr) = (name(command), String::from_utf8_lossy(&output.stderr));
        let status = output.status;
        return Err(format!("`{name}` failed ({status}):\n{stdout}{}", stderr.trim_end()).into());
    }
    Ok(stdout)
}

/// Becomes the command, so that its exit status and its signals are this process's own.
pub(crate) fn hand_over(command: &mut Command) -> ! {
    #[cfg(unix)]
    let error = std::os::unix::process::CommandExt::exec(command);
    #[cfg(not(unix))]
    let error = match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    };
    say(format_args!("error: cannot run `{}`: {error}", name(command)));
    // The statuses that a shell gives.
    std::process::exit(if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
}

/// Looks a program up on `PATH`.
pub(crate) fn find(program: &str) -> Option<PathBuf> {
    let file = format!("{program}{}", std::env::consts::EXE_SUFFIX);
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| folder.join(&file))
        .find(|path| path.is_file())
}
