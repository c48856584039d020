//! What a `build.rs` tells Cargo.

use std::env;

use bindless_compiler::Build;

use crate::project::{Project, Run, storing};

/// The test runs itself again as the build script, to give it Cargo's environment.
#[test]
fn cargo_hears_of_includes_and_errors() {
    if env::var_os("AS_BUILD_SCRIPT").is_some() {
        let result = Build::new("src").run_in_build_script();
        std::process::exit(result.is_err().into());
    }
    let source = storing("#include \"../lib/n.glsl\"", "N");
    let project = Project::new(&[("src/a.comp", &source), ("lib/n.glsl", "#define N 1")]);
    let script = || {
        let this = env::current_exe().unwrap();
        let mut command = project.command(this.to_str().unwrap(), "--nocapture cargo_hears_of");
        Run::of(command.env("AS_BUILD_SCRIPT", "1").env("OUT_DIR", project.path("out")))
    };
    let watched = ["cargo::rerun-if-changed=src\n", "cargo::rerun-if-changed=src/../lib/n.glsl\n"];
    script().expect(0, &watched);
    script().expect(0, &watched);
    assert!(project.text("out/shaders.rs").contains("include_bytes!(\"shaders/a.comp.spv\")"));
    assert!(project.assembly("out/shaders/a.comp.spv").contains("GLCompute"));

    project.write("lib/n.glsl", "#error no");
    script().expect(1, &watched).expect(1, &["cargo::error=lib/n.glsl:1: error"]);
}
