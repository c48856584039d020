//! Shader folders as existing engines keep them.

use crate::project::{EMPTY, Project, storing};

#[test]
fn every_shader_is_built_or_named_and_includes_are_neither() {
    let project = Project::input("stage-pragma");
    project.write("unused.glsl", "float helper() { return 1.0; }");
    project.write("body.glsl", "void main() {}");
    project.write("wrapper.comp", "#version 460\n#include \"body.glsl\"");
    project.write("Program.cs", "class Program { static void Main() {} }");
    project.write("common.vs.hlsl", "struct Out { float4 at : SV_Position; };");
    project.write("blit.ps.hlsl", "float4 main() : SV_Target { return 1; }");
    project.build_all("").expect_quiet();
    for (name, model) in [
        ("clear.glsl", "GLCompute"),
        ("sky.vs", "Vertex"),
        ("sky.fs", "Fragment"),
        ("blit.ps.hlsl", "Fragment"),
        ("fade.slang.fade", "Fragment"),
    ] {
        project.expect_in(&format!("out/{name}.spv"), &[&format!("OpEntryPoint {model}")]);
    }

    for (name, text) in [
        ("odd/lost.glsl", EMPTY),
        ("odd/template.txt", EMPTY),
        ("odd/web.wgsl", "@fragment fn shade() {}"),
        ("odd/cull.slang", "[numthreads(1, 1, 1)] void cull() {}"),
    ] {
        project.write(name, text);
        project.build_all("").expect(0, &[&format!("{name}: warning: not built")]);
    }
    project.run("odd/lost.glsl").expect(1, &["its stage is unknown"]);
    project.build_all("--exclude odd").expect_quiet();
    project.build_all("--entry odd/lost.glsl:main:comp").expect(0, &[]);
    assert!(project.has("out/odd/lost.glsl.comp.spv"));
    project.build_all("--entry absent.hlsl:main:comp").expect(1, &["absent.hlsl: error"]);
}

#[test]
fn a_projects_own_header_wins_for_a_quoted_include() {
    let project = Project::input("own-bindless-header");
    project.write("ours.comp", storing("#include <bindless.glsl>", "BINDLESS_VERSION"));
    project.write("sub/far.comp", storing("#include \"bindless.glsl\"", "uint(EXPOSURE)"));
    project.build_all("-I .").expect_quiet();
    project.expect_in("out/silent.frag.spv", &["OpConstant %float 2"]);
    project.run("--write-includes .").expect(2, &["would be lost"]);

    let project =
        Project::new(&[("a.comp", &storing("#include \"bindless.glsl\"", "BINDLESS_VERSION"))]);
    project.run("--write-includes .").expect(0, &[]);
    project.write("bindless/constants.glsl", "an older version");
    project.build_all("").expect_quiet();
}

#[test]
fn a_source_without_a_version_builds_with_its_own_line_numbers() {
    let project = Project::input("no-version");
    project.write("version.glsl", "#version 450\n");
    project.write("late.comp", "#include \"version.glsl\"\nvoid main() {}");
    project.build_all("-g").expect_quiet();
    project.expect_in("out/flat.frag.spv", &["OpSource GLSL 460"]);
    project.build_all("-g --glsl-version 450").expect_quiet();
    project.expect_in("out/flat.frag.spv", &["OpSource GLSL 450"]);
    project.build_all("--glsl-version 46").expect(2, &["`46` is not a version"]);
    project.write("bad.comp", "// no #version here\nvoid main() { nope; }");
    project.build_all("").expect(1, &["bad.comp:2: error: 'nope'"]);
}

#[test]
fn kinds_of_descriptor_may_share_a_binding_only_as_arrays_or_unused() {
    let shader = |size, sum| {
        let declarations = format!(
            "layout(set = 2, binding = 1) uniform usampler2D a{size}; layout(set = 2, binding = 1, r32ui) uniform uimage2D b{size};"
        );
        Project::new(&[("a.comp", &storing(&declarations, sum))]).build_all("")
    };
    shader("", "textureSize(a, 0).x + imageSize(b).x")
        .expect(1, &["`a`", "`b`", "set 2, binding 1"]);
    shader("", "imageSize(b).x").expect_quiet();
    shader("[4]", "textureSize(a[0], 0).x + imageSize(b[1]).x").expect(0, &["warning", "mutable"]);
}
