//! What the build says and does about `NonUniform`.

use crate::project::{Project, Run};

/// Samples on line 7.
fn sampling(index: &str) -> String {
    format!(
        "#version 460
        #extension GL_EXT_nonuniform_qualifier : require
        layout(set = 0, binding = 5) uniform sampler2D T[];
        layout(location = 0) flat in uint varies; layout(location = 0) out vec4 colour;
        layout(push_constant) uniform Push {{ uint same; uint slots[4]; }};
        void main() {{
            colour = texture(T[{index}], vec2(0.5));
        }}"
    )
}

#[test]
fn a_missing_qualifier_is_repaired_and_reported_at_its_line() {
    let project =
        Project::new(&[("src/a.frag", &sampling("varies")), ("src/b.frag", &sampling("same"))]);
    // The second run is answered from the cache.
    for _ in 0..2 {
        let run = project.run("src -o out").expect(0, &["src/a.frag:7: repaired", "T[varies]"]);
        assert!(!run.text.contains("b.frag"));
    }
    assert!(project.assembly("out/a.frag.spv").contains("SampledImageArrayNonUniformIndexing"));
    assert!(!project.assembly("out/b.frag.spv").contains("NonUniform"));
}

#[test]
fn strict_refuses_a_needed_repair_outside_lenient_paths() {
    let project = Project::new(&[
        ("src/bare.frag", &sampling("varies")),
        ("src/marked.frag", &sampling("nonuniformEXT(varies)")),
        ("src/old/bare.frag", &sampling("varies")),
    ]);
    let expected =
        ["src/bare.frag:7: error", "src/old/bare.frag:7: repaired", "2 written, 1 failed"];
    project.run("src -o out --strict --lenient src/old").expect(1, &expected);
    assert!(!project.has("out/bare.frag.spv"));
    project.run("src -o out").expect(0, &[]);
    project.run("src -o out --strict").expect(1, &["2 failed"]);
}

#[test]
fn the_accessors_pass_strict_and_an_inferred_repair_points_at_their_caller() {
    let source = "#version 460
        #include <bindless.glsl>
        layout(location = 0) flat in uint bits; layout(location = 0) out vec4 colour;
        void main() {
            colour = texture(bindlessSampler2D(Texture2DHandle(bits), SamplerHandle(1u)), vec2(0.5));
        }";
    let project = Project::new(&[("a.frag", source)]);
    assert_eq!(
        project.run("a.frag -o out --strict").expect(0, &[]).text,
        "out: 1 shader, 1 written\n"
    );
    assert!(project.assembly("out/a.frag.spv").contains("SampledImageArrayNonUniformIndexing"));
    project.run("a.frag -o out -DBINDLESS_INFER_NONUNIFORM").expect(0, &["a.frag:5: repaired"]);
    assert!(project.assembly("out/a.frag.spv").contains("SampledImageArrayNonUniformIndexing"));
}

#[test]
fn hlsl_is_repaired() {
    let source = "[[vk::binding(1)]] Texture2D T[]; [[vk::binding(0)]] SamplerState S;
        float4 main(nointerpolation uint i : INDEX) : SV_Target {
            return T[i].Sample(S, float2(0, 0));
        }";
    let project = Project::new(&[("a.frag.hlsl", source)]);
    project.run("a.frag.hlsl -o out").expect(0, &["a.frag.hlsl:3: repaired"]);
    assert!(
        project.assembly("out/a.frag.hlsl.spv").contains("SampledImageArrayNonUniformIndexing")
    );
}

#[test]
fn what_cannot_be_mended_is_an_error() {
    let clash = "layout(set = 0, binding = 1) buffer Mine { uint v; };\nvoid main() { v = 1; }";
    let project = Project::new(&[
        ("src/index.frag", &sampling("slots[varies]")),
        ("src/large.frag", &sampling("same").replace("slots[4]", "slots[32]")),
        ("src/clash.comp", &format!("#version 460\n#include <bindless.glsl>\n{clash}")),
        ("src/no_header.comp", &format!("#version 460\n{clash}")),
    ]);
    let expected = ["src/index.frag:7: error", "src/large.frag:", "src/clash.comp:", "3 failed"];
    project.run("src -o out").expect(1, &expected);
    assert!(project.has("out/no_header.comp.spv"));
    project.run("src/large.frag --max-push-bytes 256").expect(0, &[]);
}

#[test]
fn finished_modules_are_repaired_or_copied_exactly() {
    let project = Project::new(&[("a.frag", &sampling("varies"))]);
    project.run("a.frag -o built").expect(0, &[]);
    let good = project.read("built/a.frag.spv");
    let swapped: Vec<_> = good.chunks(4).flat_map(|word| word.iter().rev().copied()).collect();
    project.write("src/deep/good.spv", &good);
    project.write("src/swapped.spv", &swapped);
    project.write("src/cut.spv", &good[..good.len() - 6]);
    project.write("src/empty.spv", "");
    let assembly = project.assembly("built/a.frag.spv");
    let bare: Vec<_> = assembly.lines().filter(|line| !line.contains("NonUniform")).collect();
    project.write("bare.spvasm", bare.join("\n"));
    let assemble = "--target-env vulkan1.2 bare.spvasm -o src/bare.spv";
    Run::of(&mut project.command("spirv-as", assemble)).expect(0, &[]);

    let expected = ["src/bare.spv: repaired", "src/cut.spv: error", "src/empty.spv: error"];
    project.run("src -o out").expect(1, &expected);
    assert_eq!(project.read("out/deep/good.spv"), good);
    assert_eq!(project.read("out/swapped.spv"), swapped);
    assert!(project.assembly("out/bare.spv").contains("SampledImageArrayNonUniformIndexing"));
}
