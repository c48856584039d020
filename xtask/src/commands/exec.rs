//! `exec`: any command on a chosen driver.

use super::DriverOptions;
use crate::apt::Release;
use crate::environment::Environment;
use crate::provide::driver::Driver;
use crate::provide::{shaderc, tools, vulkan, xvfb};
use crate::{Result, process, say};
use std::ffi::OsString;

const USAGE: &str = "Usage: cargo xtask exec [--driver D] [--chip C] [--validate] -- CMD...";

#[derive(Debug, PartialEq)]
struct Options<'a> {
    driver: Driver,
    validate: bool,
    program: &'a OsString,
    args: &'a [OsString],
}

fn parse(args: &[OsString]) -> Result<Options<'_>> {
    let (mut driver, mut validate) = (DriverOptions::default(), false);
    let mut rest = args.iter();
    let program = loop {
        let Some(arg) = rest.next() else { break None };
        if driver.take(arg, &mut rest)? {
            continue;
        } else if arg == "--validate" {
            validate = true;
        } else if arg == "--" {
            break rest.next();
        } else if arg.as_encoded_bytes().starts_with(b"-") {
            return Err(format!("unknown option `{}`\n{USAGE}", arg.display()).into());
        } else {
            break Some(arg);
        }
    };
    let program = program.ok_or_else(|| format!("no command to run\n{USAGE}"))?;
    let driver = driver.finish()?.unwrap_or(Driver::Lavapipe);
    Ok(Options { driver, validate, program, args: rest.as_slice() })
}

pub(crate) fn run(args: &[OsString]) -> Result {
    if args.first().is_some_and(|arg| arg == "--help" || arg == "-h") {
        println!("{USAGE}");
        return Ok(());
    }
    let options = parse(args)?;
    let mut environment = Environment::default();
    options.driver.provide(&mut environment)?;
    let layer = options.driver.provide_validation(&mut environment);
    if options.validate {
        layer?;
        vulkan::force_validation(&mut environment)?;
    } else {
        optional(layer)?;
    }
    optional(tools::spirv_tools(&mut environment))?;
    shaderc::provide_if_cached(&mut environment);
    // Cargo starts its programs through the launcher by itself.
    let is_cargo = std::path::Path::new(options.program).ends_with("cargo");
    if is_cargo {
        optional(xvfb::provide(&mut environment))?;
    }
    let start = if is_cargo { Environment::command } else { Environment::launch };
    process::hand_over(start(&environment, options.program).args(options.args))
}

/// Where things are installed by hand, the lack of one that the command may not need is no error.
fn optional(outcome: Result) -> Result {
    match outcome {
        Err(error) if Release::detect().is_none() => {
            say(format_args!("warning: {error}"));
            Ok(())
        }
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::super::words;
    use super::*;

    #[test]
    fn options_after_the_command_belong_to_it() {
        for line in
            ["--driver swiftshader -- a --validate --", "--driver=swiftshader a --validate --"]
        {
            let expected = Options {
                driver: Driver::SwiftShader,
                validate: false,
                program: &"a".into(),
                args: &words("--validate --"),
            };
            assert_eq!(parse(&words(line)).unwrap(), expected);
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (line, cause) in [
            ("--validate --", "no command"),
            ("--driver", "needs one of lavapipe"),
            ("--driver anv -- a", "unknown driver `anv`"),
            ("--chip=navi9 --driver radv -- a", "radv has no chip `navi9`: use one of navi21"),
            ("--driver lavapipe --chip navi21 -- a", "lavapipe has no chips"),
            ("--chip navi21 -- a", "--chip needs a --driver"),
            ("--valid -- a", "unknown option `--valid`"),
        ] {
            assert!(parse(&words(line)).unwrap_err().to_string().contains(cause), "{line}");
        }
    }
}
