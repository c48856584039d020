//! `shaders`: the shader compiler, with shaderc provided.

use crate::environment::Environment;
use crate::provide::shaderc;
use crate::{Result, cargo, process};
use std::ffi::OsString;
use std::path::Path;

pub(super) const BINARY: &str = "bindless-shaders";

/// The compiler's options whose value is a path.
const PATH_OPTIONS: &[&str] = &[
    "--out",
    "-o",
    "--rust",
    "--include",
    "-I",
    "--config",
    "--cache",
    "--write-includes",
    "--lenient",
];
/// Its other options that take a value.
const VALUE_OPTIONS: &[&str] = &[
    "--define",
    "-D",
    "--target",
    "--target-env",
    "--entry",
    "--heap-crate",
    "--max-push-bytes",
    "--jobs",
    "-j",
];

pub(crate) fn run(args: &[OsString]) -> Result {
    let mut environment = Environment::default();
    shaderc::provide(&mut environment)?;
    let mut build = cargo::command(&environment, "build");
    let built = cargo::build(build.args(["--package", "bindless-compiler", "--bin", BINARY]))?;
    let mut command = environment.command(cargo::binary(&built, BINARY)?);
    match for_project_shaders(args, &std::env::current_dir()?) {
        Some(args) => command.current_dir(cargo::workspace_root()).args(args),
        None => command.args(args),
    };
    process::hand_over(&mut command)
}

/// If the arguments name no PATH, returns them in a form that means the same in any folder.
fn for_project_shaders(args: &[OsString], user_folder: &Path) -> Option<Vec<OsString>> {
    let mut anchored = Vec::new();
    let mut rest = args.iter();
    while let Some(arg) = rest.next() {
        let text = arg.to_str().filter(|text| text.starts_with('-'))?;
        let (option, value) = match text.split_at_checked(2) {
            Some(("--", _)) => text.split_once('=').map_or((text, None), |(o, v)| (o, Some(v))),
            Some((short, value)) if !value.is_empty() => {
                (short, Some(value.trim_start_matches('=')))
            }
            _ => (text, None),
        };
        if PATH_OPTIONS.contains(&option) {
            let value = value.map(Path::new).or_else(|| rest.next().map(Path::new));
            anchored.push(option.into());
            anchored.extend(value.map(|path| user_folder.join(path).into()));
        } else {
            anchored.push(arg.clone());
            if value.is_none() && VALUE_OPTIONS.contains(&option) {
                anchored.extend(rest.next().cloned());
            }
        }
    }
    Some(anchored)
}

#[cfg(test)]
mod tests {
    use super::super::words;
    use super::*;

    #[test]
    fn an_options_value_is_not_a_path_to_compile() {
        let here = Path::new("here");
        let expected = vec!["--check".into(), "--out".into(), here.join("spv").into()];
        for line in ["--check --out spv", "--check --out=spv"] {
            assert_eq!(for_project_shaders(&words(line), here), Some(expected.clone()));
        }
        let expected = vec!["-j".into(), "2".into(), "-I".into(), here.join("inc").into()];
        assert_eq!(for_project_shaders(&words("-j 2 -Iinc"), here), Some(expected));
        assert_eq!(for_project_shaders(&words("--out spv a.frag"), here), None);
    }
}
