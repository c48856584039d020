//! Running in a build script.

use std::path::PathBuf;

use crate::{Build, Error, Severity};

impl Build {
    /// Like [`run`](Self::run), for `build.rs`. It tells Cargo which files to watch, includes too,
    /// and passes on the messages.
    ///
    /// Unless they are set, the SPIR-V goes to `$OUT_DIR/shaders` and the Rust to
    /// `$OUT_DIR/shaders.rs`.
    ///
    /// # Errors
    /// If a setting is invalid, or any shader has an error.
    pub fn run_in_build_script(&self) -> Result<(), Error> {
        let out = PathBuf::from(std::env::var_os("OUT_DIR").ok_or(Error::NotInBuildScript)?);
        let mut build = self.clone();
        build.out_dir.get_or_insert_with(|| out.join("shaders"));
        build.rust_file.get_or_insert_with(|| out.join("shaders.rs"));
        build.cache_dir.get_or_insert_with(|| out.join("shader-cache"));
        let report = build.run()?;

        // Cargo scans a folder whole, which catches new files. A path that does not exist would
        // rerun the script every time.
        let roots = build.paths.iter().chain(&build.settings.include_dirs);
        for path in roots.chain(&report.inputs).filter(|path| path.exists()) {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        println!("cargo::rerun-if-env-changed=SLANGC");
        for message in report.diagnostics().filter(|message| message.severity > Severity::Note) {
            let level = if message.is_error() { "error" } else { "warning" };
            for line in message.to_string().lines() {
                println!("cargo::{level}={line}");
            }
        }
        match report.diagnostics().filter(|message| message.is_error()).count() {
            0 => Ok(()),
            errors => Err(Error::Failed { errors }),
        }
    }
}
