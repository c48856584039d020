//! Stands in for a system shaderc that does not load, such as Debian 12's.
//!
//! shaderc-sys takes `SHADERC_LIB_DIR`, then the Vulkan SDK, then the system's library, and builds
//! from source only if it finds none. Its `build-from-source` feature would avoid a broken library,
//! but also ignores a good one, at ten minutes for each clean build. So the feature stays off, and
//! the source is built here in the one case that needs it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(target_os = "linux")]
    if let Err(error) = linux::replace_broken_library() {
        println!(
            "cargo::error=the system's shaderc does not load, and building one failed: {error}. \
             Install cmake, git and python3, or set SHADERC_LIB_DIR to a folder that holds \
             libshaderc_combined.a"
        );
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::error::Error;
    use std::path::{Path, PathBuf};
    use std::process::Command;
    use std::{env, fs};

    use libloading::os::unix::{Library, RTLD_NOW};

    const NAMES: [&str; 2] = ["libshaderc", "libshaderc_shared"];
    const MANIFEST: &str = r#"
        [package]
        name = "shaderc-from-source"
        edition = "2024"
        [lib]
        path = "lib.rs"
        [dependencies]
        shaderc-sys = { version = "0.10.1", features = ["build-from-source"] }
        [workspace]
    "#;

    pub(crate) fn replace_broken_library() -> Result<(), Box<dyn Error>> {
        for name in ["SHADERC_LIB_DIR", "VULKAN_SDK", "DOCS_RS"] {
            if env::var_os(name).is_some() {
                return Ok(());
            }
        }
        // A library for another machine cannot be tried on this one.
        if env::var("HOST") != env::var("TARGET") || system_library().is_none_or(|it| loads(&it)) {
            return Ok(());
        }
        // Cargo has the linker search the target folder first, so shaderc-sys's own `-l` finds this.
        let out = PathBuf::from(env::var("OUT_DIR")?);
        let built = build_from_source(&out.join("shaderc"))?;
        for name in NAMES {
            fs::copy(&built, out.join(format!("{name}.a")))?;
        }
        println!("cargo::rustc-link-search=native={}", out.display());
        Ok(())
    }

    /// The shared library that shaderc-sys links.
    fn system_library() -> Option<PathBuf> {
        let listed = pkg_config::get_variable("shaderc", "libdir").ok();
        let multiarch = format!("/usr/lib/{}-linux-gnu", env::consts::ARCH);
        let folder = PathBuf::from(listed.unwrap_or(multiarch));
        NAMES.into_iter().map(|name| folder.join(format!("{name}.so"))).find(|path| path.exists())
    }

    fn loads(library: &Path) -> bool {
        // SAFETY: this runs the initialisers of the library that the crate would otherwise link.
        unsafe { Library::open(Some(library), RTLD_NOW) }.map(std::mem::forget).is_ok()
    }

    /// Has Cargo build shaderc-sys with the feature on, and returns the static library.
    fn build_from_source(package: &Path) -> Result<PathBuf, Box<dyn Error>> {
        fs::create_dir_all(package)?;
        fs::write(package.join("Cargo.toml"), MANIFEST)?;
        fs::write(package.join("lib.rs"), "")?;
        let target = env::var("TARGET")?;
        let status = Command::new(env::var("CARGO")?)
            .args(["check", "--release", "--target", &target, "--target-dir", "target"])
            .current_dir(package)
            .env("CARGO_BUILD_BUILD_DIR", package.join("target"))
            .status()?;
        if !status.success() {
            return Err(format!("run `cargo check` in {} to see why", package.display()).into());
        }
        fs::read_dir(package.join("target").join(target).join("release/build"))?
            .flatten()
            .map(|entry| entry.path().join("out/lib/libshaderc_combined.a"))
            .find(|library| library.exists())
            .ok_or("it left no library".into())
    }
}
