//! One source under several sets of macros.

use crate::project::{Project, storing};

const JOB: &str = "[[job]]\nsource = 'shaders'\nout = 'out'\nrust = 'out/mod.rs'\n";

fn discards(project: &Project, name: &str) -> bool {
    project.assembly(&format!("out/surface.frag{name}.spv")).contains("OpKill")
}

#[test]
fn variants_share_their_types_and_two_jobs_may_not_share_a_file() {
    let project = Project::input("variants");
    project.run("").expect(2, &["jobs 1 and 2 would both write", "surface.frag.spv", "variants"]);

    let listed = |variants| {
        format!("{JOB}[[job.shader]]\npath = 'shaders/surface.frag'\nvariants = {variants}")
    };
    project.write("shaders.toml", listed("{ default = {}, masked = { MASKED = 1 } }"));
    project.run("").expect_quiet();
    project.run("--check").expect_quiet();
    assert_eq!([discards(&project, ""), discards(&project, ".masked")], [false, true]);
    project.expect_in(
        "out/mod.rs",
        &[
            "SURFACE_FRAG: ::bindless_heap::Shader<Surface>",
            "SURFACE_FRAG_MASKED: ::bindless_heap::Shader<Surface>",
        ],
    );

    project.write("shaders.toml", listed("{ cutout = { MASKED = true } }"));
    project.run("").expect(0, &["2 removed"]);
    project.write("shaders.toml", listed("{ '../up' = {} }"));
    project.run("").expect(2, &["a name for a variant"]);
}

#[test]
fn switches_multiply() {
    let project = Project::input("variants");
    let build = bindless_compiler::Build::new(project.path("shaders")).out_dir(project.path("out"));
    let build = build.switch("surface.frag", "MASKED", [false, true]).switch(
        project.path("shaders"),
        "LIGHTS",
        [4, 8],
    );
    let report = build.cache_dir(project.path("cache")).run().unwrap();
    assert!(report.succeeded() && report.shaders.len() == 4);
    let names = [".lights_4", ".lights_8", ".lights_4.masked", ".lights_8.masked"];
    assert_eq!(names.map(|it| discards(&project, it)), [false, false, true, true]);

    project.write(
        "shaders.toml",
        format!("{JOB}[[job.shader]]\npath = 'surface.frag'\nswitches = {{ tint = [false, 1] }}"),
    );
    project.run("").expect(1, &["(in tint_1)"]);
}

#[test]
fn a_define_may_be_a_number_or_a_boolean() {
    let project = Project::input("integer-define");
    project.run("").expect_quiet();
    project.expect_in("out/mod.rs", &["colors: [::glam::Vec4; 8]"]);

    let tests = "#if 0\n#define ASKED 1\n#endif\n#ifdef ASKED\n#error\n#endif\n#ifndef DEFAULTED\n#define DEFAULTED 1\n#endif";
    let sum = "40 + DEFAULTED + 1000 * OFF + 2 * ON + uint(HALF / 4 * 200)";
    project.write("shaders/lit.frag", storing(tests, sum));
    let define =
        "define = { ASKED = false, DEFAULTED = false, OFF = false, ON = true, HALF = 2.0 }";
    project.write("shaders.toml", format!("{JOB}{define}"));
    project.run("").expect_quiet();
    project.expect_in("out/lit.frag.spv", &["OpConstant %uint 142"]);
    project.write("shaders.toml", format!("{JOB}define = {{ A = [1] }}"));
    project.run("").expect(2, &["a string, a number or a boolean"]);
}
