//! Calling cargo on the workspace.

use crate::environment::{Environment, variable};
use crate::{Result, process};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) fn workspace_root() -> PathBuf {
    // The run-time value stays right when a built checkout is moved or copied.
    let mut path = variable("CARGO_MANIFEST_DIR")
        .map(PathBuf::from)
        .filter(|path| path.ends_with("xtask"))
        .unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into());
    path.pop();
    path
}

/// `cargo SUBCOMMAND` on the package or workspace in `folder`, run from the user's own folder.
pub(crate) fn command_in(folder: &Path, environment: &Environment, subcommand: &str) -> Command {
    let mut command = environment.command(variable("CARGO").unwrap_or_else(|| "cargo".into()));
    command.arg(subcommand).arg("--manifest-path").arg(folder.join("Cargo.toml"));
    command
}

/// `cargo SUBCOMMAND` on this workspace, run from the user's own folder.
pub(crate) fn command(environment: &Environment, subcommand: &str) -> Command {
    command_in(&workspace_root(), environment, subcommand)
}

/// A program that cargo built.
#[derive(Debug, PartialEq)]
pub(crate) struct Executable {
    pub(crate) path: PathBuf,
    /// The name of the binary, library or integration test.
    pub(crate) target: String,
    pub(crate) package_folder: PathBuf,
    pub(crate) is_test: bool,
}

/// Runs a `cargo build`, with its usual progress, and returns its messages.
fn messages(command: &mut Command) -> Result<String> {
    command.arg("--message-format=json-render-diagnostics").stdout(Stdio::piped());
    let output = process::spawn(command)?.wait_with_output()?;
    if !output.status.success() {
        return Err(format!("the build failed ({})", output.status).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Runs a `cargo build`, and lists the programs that it made.
pub(crate) fn build(command: &mut Command) -> Result<Vec<Executable>> {
    let mut executables: Vec<_> = messages(command)?.lines().filter_map(parse_artifact).collect();
    executables.sort_by(|a, b| (&a.package_folder, &a.path).cmp(&(&b.package_folder, &b.path)));
    Ok(executables)
}

/// Runs a `cargo build` of one library, and returns the folder that it is in.
pub(crate) fn build_library(command: &mut Command) -> Result<PathBuf> {
    let messages = messages(command)?;
    let file = messages.rsplit_once(r#""filenames":[""#).and_then(|it| string_content(it.1));
    let mut path = PathBuf::from(file.ok_or("the build made no library")?);
    path.pop();
    Ok(path)
}

/// The binary of that name among what was built.
pub(crate) fn binary<'a>(built: &'a [Executable], name: &str) -> Result<&'a Path> {
    let found = built.iter().find(|program| !program.is_test && program.target == name);
    Ok(&found.ok_or_else(|| format!("the workspace has no binary `{name}`"))?.path)
}

// Four fields of one message do not justify a JSON crate in every first build.
fn parse_artifact(message: &str) -> Option<Executable> {
    let profile = message.split_once(r#""profile":{"#)?.1.split_once('}')?.0;
    Some(Executable {
        path: string_field(message, "executable")?.into(),
        target: string_field(message.split_once(r#""target":{"#)?.1, "name")?,
        package_folder: Path::new(&string_field(message, "manifest_path")?).parent()?.into(),
        is_test: profile.contains(r#""test":true"#),
    })
}

fn string_field(json: &str, key: &str) -> Option<String> {
    string_content(json.split_once(&format!("\"{key}\":\""))?.1)
}

/// Reads up to the closing quote.
fn string_content(json: &str) -> Option<String> {
    let mut characters = json.chars();
    let mut value = String::new();
    loop {
        value.push(match characters.next()? {
            '"' => return Some(value),
            '\\' => match characters.next()? {
                'n' => '\n',
                't' => '\t',
                escaped => escaped,
            },
            plain => plain,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_binary_is_told_from_its_test_harness() {
        let message = |test: bool, executable: &str| {
            format!(
                r#"{{"manifest_path":"/é \"x\"/Cargo.toml","target":{{"name":"a","test":true}},"profile":{{"test":{test}}},"executable":{executable}}}"#
            )
        };
        let expected = |is_test| Executable {
            path: r"t\a".into(),
            target: "a".into(),
            package_folder: "/é \"x\"".into(),
            is_test,
        };
        for is_test in [false, true] {
            assert_eq!(parse_artifact(&message(is_test, r#""t\\a""#)), Some(expected(is_test)));
        }
        assert_eq!(parse_artifact(&message(false, "null")), None);
    }
}
