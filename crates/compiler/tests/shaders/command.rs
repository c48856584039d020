//! Arguments, `shaders.toml`, and the options that shape the output.

use crate::project::{EMPTY, Project, storing};

#[test]
fn outputs_mirror_the_folder_and_includes_are_not_compiled() {
    let project = Project::new(&[
        ("src/a/b.comp", EMPTY),
        ("src/c.frag.glsl", EMPTY),
        ("src/d.frag.hlsl", "float4 main() : SV_Target { return 1; }"),
        ("src/part.glsl", "not a shader"),
        ("src/.#b.comp", "an editor's lock file"),
    ]);
    project.run("src --out out").expect(0, &["3 shaders, 3 written"]);
    assert!(project.assembly("out/a/b.comp.spv").contains("OpEntryPoint GLCompute"));
    assert!(project.assembly("out/c.frag.glsl.spv").contains("Version: 1.5"));
    assert!(project.assembly("out/d.frag.hlsl.spv").contains("OpEntryPoint Fragment"));

    project.run("src/a/b.comp").expect(0, &[]);
    assert_eq!(project.read("target/shaders/b.comp.spv"), project.read("out/a/b.comp.spv"));
    project.run("src/part.glsl").expect(1, &["src/part.glsl: error: its stage is unknown"]);
}

#[test]
fn every_stage_compiles() {
    let ray = "#extension GL_EXT_ray_tracing : require\n";
    let mesh = "#extension GL_EXT_mesh_shader : require\n";
    let stages = [
        ("vert", "", "Vertex"),
        ("geom", "layout(points) in; layout(points, max_vertices = 1) out;", "Geometry"),
        ("tesc", "layout(vertices = 3) out;", "TessellationControl"),
        ("tese", "layout(triangles) in;", "TessellationEvaluation"),
        ("task", mesh, "Task"),
        (
            "mesh",
            &format!("{mesh}layout(points, max_vertices = 1, max_primitives = 1) out;"),
            "Mesh",
        ),
        ("rgen", ray, "RayGeneration"),
        ("rint", ray, "Intersection"),
        ("rahit", ray, "AnyHit"),
        ("rchit", ray, "ClosestHit"),
        ("rmiss", ray, "Miss"),
        ("rcall", ray, "Callable"),
    ];
    let project = Project::new(&[]);
    for (stage, prelude, _) in stages {
        project
            .write(&format!("src/a.{stage}"), format!("#version 460\n{prelude}\nvoid main() {{}}"));
    }
    project.run("src --out out").expect(0, &[]);
    for (stage, _, model) in stages {
        let assembly = project.assembly(&format!("out/a.{stage}.spv"));
        assert!(assembly.contains(&format!("OpEntryPoint {model}")), "{assembly}");
    }
}

#[test]
fn output_is_lean_unless_asked_otherwise() {
    let project = Project::new(&[("a.comp", &storing("#include <bindless.glsl>", "7u"))]);
    let assembly = |options: &str| {
        project.run(&format!("a.comp --out out {options}")).expect(0, &[]);
        project.assembly("out/a.comp.spv")
    };
    let lean = assembly("");
    assert!(!lean.contains("OpName") && !lean.contains("OpLine") && !lean.contains("OpTypeImage"));
    let debug = assembly("-g");
    assert!(debug.contains("OpLine") && debug.contains("void main() { v = 7u; }"));
    let plain = assembly("-O0");
    assert!(plain.contains("OpTypeImage") && !plain.contains("OpLine"));
    assert!(assembly("-O0 -g").contains("OpLine"));
}

#[test]
fn macros_include_folders_and_the_target_take_effect() {
    let source = storing("#include <seven.glsl>", "SEVEN * N + FLAG");
    let project = Project::new(&[("a.comp", &source), ("lib/seven.glsl", "#define SEVEN 7")]);
    project.run("a.comp -o out -Ilib -DN=6 -D FLAG --target vulkan1.1").expect(0, &[]);
    let assembly = project.assembly("out/a.comp.spv");
    assert!(assembly.contains("OpConstant %uint 43") && assembly.contains("Version: 1.3"));
}

#[test]
fn a_config_file_supplies_the_jobs() {
    let config = "[[job]]\nsource = 'a'\nout = 'x'\ndefine = { N = '5' }\n\
                  [[job]]\nsource = 'b'\nout = 'y'\nrust = 'y/mod.rs'\n";
    let source = storing("", "N");
    let project =
        Project::new(&[("shaders.toml", config), ("a/in/a.comp", &source), ("b/b.comp", EMPTY)]);
    project.run("a/in/a.comp").expect(0, &[]);
    assert!(project.assembly("x/in/a.comp.spv").contains("OpConstant %uint 5"));
    assert!(!project.has("y"));
    project.run("").expect(0, &["x: 1 shader, 1 up to date", "y: 1 shader, 1 written"]);
    assert!(project.text("y/mod.rs").contains("include_bytes!(\"b.comp.spv\")"));

    project.write("shaders.toml", "[[job]]\nsource = 'a'\nout = 'x'\nstirct = true\n");
    project.run("").expect(2, &["shaders.toml", "line 4", "stirct"]);
}

#[test]
fn mistakes_in_the_arguments_are_named() {
    let project = Project::new(&[("a/x.comp", EMPTY), ("b/x.comp", EMPTY), ("none/readme", "")]);
    project.run("").expect(2, &["give a PATH"]);
    project.run("a --chek").expect(2, &["--chek"]);
    project.run("a --check --watch").expect(2, &["exclude each other"]);
    project.run("a -D1x").expect(2, &["`1x` is not a macro name"]);
    project.run("a --heap-crate a-b").expect(2, &["`a-b` is not an absolute Rust path"]);
    project.run("a --out b/x.comp").expect(2, &["is not a folder"]);
    project.run("absent").expect(1, &["absent: error: cannot read it"]);
    project.run("none").expect(1, &["no shader is in this folder"]);
    project.run("a b").expect(1, &["b/x.comp: error: a/x.comp is also compiled to x.comp.spv"]);
}

#[test]
fn the_header_can_be_written_out_and_the_copy_shadows_nothing() {
    let source = storing("#include \"bindless.glsl\"", "Texture2DHandle(3u).bits");
    let project = Project::new(&[("src/a.comp", &source)]);
    project.run("--write-includes src").expect(0, &[]);
    assert!(project.text("src/bindless/constants.glsl").contains("struct Texture2DHandle"));
    project.write("src/bindless.glsl", "#error an old copy");
    project.run("src").expect(0, &[]);
}
