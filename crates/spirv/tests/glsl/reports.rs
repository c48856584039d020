//! What is reported: needed repairs, lines, push-constant sizes and clashes with the heap.

use bindless_spirv::{HeapInterface, Options, Outcome, ProblemKind, repair};

use crate::support::compile::{Build, compile};
use crate::support::repaired;

const PRELUDE: &str = "#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_samplerless_texture_functions : require
#extension GL_EXT_scalar_block_layout : require
#extension GL_EXT_buffer_reference : require
#extension GL_KHR_shader_subgroup_ballot : require
#define N nonuniformEXT
layout(location = 0) flat in uint i;
layout(location = 0) out vec4 color;
#line 1
";

fn words(source: &str, build: Build) -> Vec<u32> {
    compile("a.frag", &format!("{PRELUDE}{source}"), build)
}

fn access(expression: &str, build: Build) -> Outcome {
    let source = format!(
        "layout(binding = 0) uniform sampler S[]; layout(binding = 1) uniform texture2D T[];
        layout(binding = 2, r32ui) uniform uimage2D I[]; layout(binding = 5) uniform sampler2D C[];
        layout(binding = 3) buffer Words {{ uint w[]; }} B[]; layout(binding = 4) uniform Values {{ vec4 v; }} U[];
        vec4 fetch(texture2D t) {{ return texelFetch(t, ivec2(0), 0); }}
        void main() {{
            color = vec4({expression}); }}"
    );
    repaired(expression, &words(&source, build))
}

#[test]
fn the_best_spelling_needs_no_repair() {
    for expression in [
        "texture(N(sampler2D(T[N(i)], S[N(i)])), vec2(0))",
        "texture(N(sampler2D(T[N(i)], S[0])), vec2(0))",
        "texture(N(sampler2D(T[0], S[N(i)])), vec2(0))",
        "texture(C[N(i)], vec2(0))",
        "texelFetch(T[N(i)], textureSize(T[N(i)], 0), textureQueryLevels(T[N(i)]))",
        "texelFetch(C[N(i)], textureSize(C[N(i)], 0), 0)",
        "imageAtomicAdd(I[N(i)], imageSize(I[N(i)]), imageLoad(I[N(i)], ivec2(0)).r)",
        "B[N(i)].w.length() + atomicAdd(B[N(i)].w[0], B[N(i)].w[1])",
        "U[N(i)].v",
        "texture(C[subgroupBroadcastFirst(i)], vec2(0))",
    ] {
        for build in [Build::Plain, Build::Optimised] {
            let repairs = access(expression, build).repairs;
            assert!(
                repairs.iter().all(|repair| !repair.needed),
                "{expression} ({build:?}): {repairs:?}"
            );
        }
    }
}

#[test]
fn a_waterfall_loop_is_decorated_as_a_precaution_only() {
    let source = "layout(binding = 5) uniform sampler2D C[];
        void main() { for (;;) {
            uint first = subgroupBroadcastFirst(i);
            if (first == i) { color = textureLod(C[first], vec2(0), 0); break; }
        } }";
    let repairs = repaired("waterfall", &words(source, Build::Plain)).repairs;
    assert!(repairs.len() == 1 && !repairs[0].needed, "{repairs:?}");
}

#[test]
fn a_missing_qualifier_is_a_needed_repair_with_its_line() {
    for (expression, line, words) in [
        (
            "texture(sampler2D(T[i], S[0]), vec2(0))",
            6,
            "sampled image `T`: added NonUniform, since the index",
        ),
        ("texture(sampler2D(T[0], S[i]), vec2(0))", 6, "sampler `S`"),
        ("texture(sampler2D(T[N(i)], S[0]), vec2(0))", 6, "does not reach the access"),
        ("texture(N(sampler2D(T[i], S[0])), vec2(0))", 6, "since the index"),
        ("texture(C[min(N(i), 9)], vec2(0))", 6, "combined image sampler `C`"),
        ("B[i].w.length()", 6, "OpArrayLength on storage buffer `B`"),
        ("fetch(T[N(i)])", 4, "does not reach the access"),
    ] {
        let repairs = access(expression, Build::Plain).repairs;
        assert!(repairs.len() == 1 && repairs[0].needed, "{expression}: {repairs:?}");
        assert!(repairs[0].to_string().contains(words), "{expression}: {}", repairs[0]);
        assert_eq!(repairs[0].location.as_ref().unwrap().to_string(), format!("a.frag:{line}"));
    }
}

#[test]
fn push_constants_are_measured_to_their_last_byte() {
    for (layout, members, bytes) in [
        ("std430", "vec4 a[8];", 128),
        ("std430", "vec4 a[8]; float b;", 132),
        ("std430", "vec3 a[2];", 28),
        ("std430", "layout(offset = 200) uint a;", 204),
        ("std430", "mat3 a[2];", 92),
        ("std430", "layout(row_major) mat4x2 a;", 32),
        ("std430", "layout(row_major) mat2x3 a;", 24),
        ("scalar", "mat3 a[2][2];", 144),
        ("std430", "Pair a[2]; Address b;", 72),
    ] {
        let source = format!(
            "struct Pair {{ vec4 x; float y; }}; layout(buffer_reference) buffer Address {{ uint v; }};
            layout(push_constant, {layout}) uniform Push {{ {members} }} push;
            void main() {{ color = vec4(push.a == push.a); }}"
        );
        let words = words(&source, Build::Plain);
        let mut options = Options::default();
        options.max_push_constant_bytes = bytes;
        assert_eq!(repair(&words, &options).unwrap().problems, [], "{members}");
        options.max_push_constant_bytes = bytes - 1;
        let problems = repair(&words, &options).unwrap().problems;
        assert_eq!(problems[0].kind, ProblemKind::PushConstantsTooLarge);
        assert!(
            problems[0].to_string().contains(&format!("`push` take {bytes} bytes")),
            "{}",
            problems[0]
        );
        assert!(problems[0].location.is_some());
    }
}

#[test]
fn only_arrays_in_push_constants_need_uniform_indices() {
    for (expression, count) in [
        ("v[i]", 0),
        ("m[i]", 0),
        ("a[1][i]", 0),
        ("a[i]", 1),
        ("a[N(i)]", 1),
        ("at(n)", 0),
        ("at(i)", 1),
        ("search(i)", 0),
        ("a[find(i)]", 1),
        ("a[find(n)]", 0),
    ] {
        let source = format!(
            "layout(push_constant) uniform Push {{ vec4 v; mat4 m; vec4 a[2]; uint n; }};
            vec4 at(uint k) {{ return a[k]; }}
            vec4 search(uint key) {{ for (uint k = 0; k < n; k++) if (k == key) return a[k]; return v; }}
            uint find(uint key) {{ uint r; for (uint k = 0;; k++) if (k == key) {{ r = k; break; }} return r; }}
            void main() {{ color = vec4({expression}); }}"
        );
        assert_eq!(
            repaired(expression, &words(&source, Build::Plain)).problems.len(),
            count,
            "{expression}"
        );
    }
}

#[test]
fn declarations_in_set_zero_must_match_the_heap() {
    const BY_BLOCK: &str = "layout(binding = 7) readonly buffer BindlessHeapData { uint heap; };";
    const BY_CONSTANT: &str = "layout(constant_id = 2000) const uint BINDLESS_CHECK_LEVEL = 0;";
    for (declaration, clashes) in [
        ("layout(binding = 0) uniform samplerShadow mine[];", false),
        ("layout(binding = 1) uniform utexture3D mine[];", false),
        ("layout(binding = 2, r8) uniform image2D mine[];", false),
        ("layout(binding = 3) buffer Mine { uint v; } mine[];", false),
        ("layout(binding = 4) uniform Mine { uint v; } mine[];", false),
        ("layout(binding = 5) uniform sampler2D mine[];", false),
        ("layout(binding = 7) readonly buffer Mine { uint v; } mine;", false),
        ("layout(set = 1, binding = 0) uniform sampler2D mine;", false),
        ("layout(binding = 0) uniform Mine { uint v; } mine;", true),
        ("layout(binding = 1) uniform sampler2D mine[];", true),
        ("layout(binding = 1) uniform textureBuffer mine[];", true),
        ("layout(binding = 4) buffer Mine { uint v; } mine[];", true),
        ("layout(binding = 6) uniform texture2D mine;", true),
        ("layout(binding = 7) buffer Mine { uint v; } mine;", true),
        ("layout(binding = 7) readonly buffer Mine { uint v; } mine[2];", true),
        ("layout(binding = 8) uniform sampler mine;", true),
    ] {
        for (header, interface, applies) in [
            (BY_BLOCK, HeapInterface::Detect, true),
            (BY_CONSTANT, HeapInterface::Detect, true),
            ("", HeapInterface::Detect, false),
            ("", HeapInterface::Check, true),
            (BY_BLOCK, HeapInterface::Ignore, false),
        ] {
            let mut options = Options::default();
            options.heap_interface = interface;
            let words = words(&format!("{header}\n{declaration}\nvoid main() {{}}"), Build::Plain);
            let problems = repair(&words, &options).unwrap().problems;
            assert_eq!(
                problems.len(),
                usize::from(clashes && applies),
                "{declaration} {interface:?} {header}"
            );
            assert!(problems.iter().all(|problem| problem.kind == ProblemKind::HeapBindingClash));
            assert!(problems.iter().all(|problem| problem.to_string().contains("`mine`")));
        }
    }
}
