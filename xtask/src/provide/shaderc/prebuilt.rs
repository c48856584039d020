//! Debian 13's static shaderc, glslang and SPIRV-Tools, joined into one library.
//!
//! Its shared library needs a newer C library than Debian 12 has, and so would every program that
//! links it. The static ones lack only five functions there, which `older_runtime.cc` supplies.

use super::{LIBRARY, has_library};
use crate::apt::{Bundle, Libraries, Release};
use crate::environment::variable;
use crate::{Result, cache, process};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const ARCHIVES: Bundle = Bundle {
    folder: "shaderc-1",
    description: "shaderc",
    suite: Some("trixie"),
    packages: &["libshaderc-dev", "glslang-dev", "spirv-tools"],
    libraries: Libraries::None,
    files: &[
        "usr/lib/*/libshaderc_combined.a",
        "usr/lib/*/libglslang.a",
        "usr/lib/*/libSPIRV-Tools-opt.a",
        "usr/lib/*/libSPIRV-Tools.a",
    ],
};

pub(super) fn entry_name() -> String {
    format!("shaderc-trixie-1-{}", std::env::consts::ARCH)
}

/// The library's folder in the cache.
pub(super) fn provide(release: &Release) -> Result<PathBuf> {
    cache::entry(&cache::root()?, &entry_name(), has_library, |staging| {
        let (prefix, work) = (ARCHIVES.prefix(release)?, staging.join("work"));
        fs::create_dir(&work)?;
        // An `ar` script cannot quote a path, so the parts come here.
        let mut script = format!("CREATE {LIBRARY}\nADDMOD older_runtime.o\n");
        for (number, file) in ARCHIVES.files.iter().enumerate() {
            fs::copy(prefix.find(file)?, work.join(format!("part{number}.a")))?;
            script += &format!("ADDLIB part{number}.a\n");
        }
        fs::write(work.join("join.mri"), script + "SAVE\nEND\n")?;
        fs::write(work.join("older_runtime.cc"), include_str!("older_runtime.cc"))?;
        fs::write(work.join("trial.cc"), include_str!("trial.cc"))?;

        process::capture(cxx(&work).args(["-c", "-fPIC", "older_runtime.cc"]))?;
        let script = fs::File::open(work.join("join.mri"))?;
        process::run(Command::new("ar").arg("-M").stdin(script).current_dir(&work))?;
        let headers = prefix.join("usr/include");
        process::capture(cxx(&work).args(["trial.cc", LIBRARY, "-otrial", "-I"]).arg(headers))?;
        process::capture(&mut Command::new(work.join("trial")))?;
        fs::rename(work.join(LIBRARY), staging.join(LIBRARY))?;
        Ok(fs::remove_dir_all(work)?)
    })
}

fn cxx(folder: &Path) -> Command {
    // `CXX` may hold a wrapper before the compiler, as in `ccache g++`.
    let chosen = variable("CXX").unwrap_or_default().to_string_lossy().into_owned();
    let mut words = chosen.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("c++"));
    command.args(words).current_dir(folder);
    command
}
