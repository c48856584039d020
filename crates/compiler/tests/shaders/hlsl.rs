//! Bindless HLSL, written as for DXC.

use crate::project::Project;

const DECLARATIONS: &str = "
    struct Push { uint base; uint slots[2]; };
    [[vk::push_constant]] const Push push;
    [[vk::binding(0, 0)]] SamplerState S[];
    Texture2D T[ /* any number */ ] : register(t1, space0);
    RWTexture2D<float4> I[] : register(u2, space3);
    ByteAddressBuffer B[] : register(t3); RWStructuredBuffer<vector<uint, 4> > W[8];
    static const float WEIGHTS[] = { 0.25, 0.75 };";

/// `body` is on line 3.
fn project(body: &str) -> Project {
    let main = "float4 main(nointerpolation uint i : INDEX, float2 uv : UV) : SV_Target";
    let source = format!("#include \"heap.hlsl\"\n{main} {{\n{body}\n}}");
    Project::new(&[("heap.hlsl", DECLARATIONS), ("a.frag.hlsl", &source)])
}

#[test]
fn a_marked_index_passes_strict() {
    let project = project(
        "Texture2D mine = T[NonUniformResourceIndex(push.base + i)];
        I[NonUniformResourceIndex(int(i))][uint2(0, 0)] = WEIGHTS[i];
        return mine.Sample(S[NonUniformResourceIndex(i)], uv);",
    );
    for options in ["", "-O0", "-g", "--target vulkan1.0"] {
        project.run(&format!("a.frag.hlsl -o out --strict {options}")).expect(0, &[]);
        let assembly = project.assembly("out/a.frag.hlsl.spv");
        assert!(assembly.contains("SampledImageArrayNonUniformIndexing"), "{assembly}");
        assert!(assembly.contains("StorageImageArrayNonUniformIndexing"), "{assembly}");
    }
}

#[test]
fn an_unmarked_index_is_repaired_and_fails_strict() {
    let project = project("return T[i].Sample(S[0], uv);");
    project.run("a.frag.hlsl -o out --strict").expect(1, &["a.frag.hlsl:3: error"]);
    project.run("a.frag.hlsl -o out").expect(0, &["a.frag.hlsl:3: repaired"]);
    assert!(project.assembly("out/a.frag.hlsl.spv").contains("SampledImageArrayNonUniform"));
}

#[test]
fn declarations_mean_what_they_mean_to_dxc() {
    let project =
        project("I[push.slots[1]][uint2(0, 0)] = 1; return T[push.base].Sample(S[2], uv);");
    project.run("a.frag.hlsl -o out -g --strict").expect(0, &[]);
    let assembly = project.assembly("out/a.frag.hlsl.spv");
    for phrase in
        ["%I DescriptorSet 3", "%T Binding 1", "OpTypePointer PushConstant", "ArrayStride 4"]
    {
        assert!(assembly.contains(phrase), "no `{phrase}` in {assembly}");
    }
    assert_eq!(assembly.matches("OpTypeRuntimeArray").count(), 3, "{assembly}");
    assert!(!assembly.contains("ShaderNonUniform"), "{assembly}");
}

#[test]
fn every_spelling_of_push_constants_gives_push_constants() {
    for declaration in [
        "struct P { uint k; }; [[vk::push_constant]] P push;",
        "struct P { uint k; }; [[vk::push_constant]] ConstantBuffer<P> push;",
        "[[vk::push_constant]] struct P { uint k; } push;",
        "[[vk::push_constant]]\nstruct { uint k; }push;",
        "struct P { uint k; }; [[vk::push_constant]] cbuffer Block { P push; };",
    ] {
        let source = format!("{declaration} uint main() : SV_Target {{ return push.k; }}");
        let project = Project::new(&[("a.frag.hlsl", &source)]);
        project.run("a.frag.hlsl -o out").expect(0, &[]);
        let assembly = project.assembly("out/a.frag.hlsl.spv");
        assert!(assembly.contains("PushConstant") && !assembly.contains("Binding"), "{assembly}");
    }
}

#[test]
fn an_array_of_buffers_is_refused_where_it_is_used() {
    for (name, body) in [("`B`", "return B[i].Load(0);"), ("`W`", "return W[i][0];")] {
        let expected = ["a.frag.hlsl:3: error", name, "--hlsl-through-slang"];
        let run = project(body).run("a.frag.hlsl -o out").expect(1, &expected);
        assert_eq!(run.text.matches("error").count(), 1, "{}", run.text);
    }
}

const SLANG: &str = "--hlsl-through-slang";

fn single(source: &str) -> Project {
    Project::new(&[("a.frag.hlsl", source)])
}

#[test]
fn a_transposed_matrix_is_refused_and_right_through_slang() {
    let project = Project::input("hlsl-row-major");
    project.build_all("").expect(1, &["3 failed", "`mixer`", "transposed", SLANG]);
    project.build_all(SLANG).expect_quiet();
    for name in ["push", "buffer", "alias"] {
        project.expect_in(&format!("out/{name}.frag.hlsl.spv"), &["ColMajor"]);
    }
    let main = "float4 main() : SV_Target { return it.m[1][0]; }";
    for declaration in [
        "#define ROWS row_major\nstruct S { float a; ROWS float4x4 n, m[2]; }; ConstantBuffer<S> it : register(b1, space1);",
        "struct Other { float4x4 m[2]; }; struct S { row_major float4x4 m[2]; }; [[vk::push_constant]] S it;",
        "#pragma pack_matrix(row_major)\nstruct S { column_major float4x4 m[2]; }; ConstantBuffer<S> it : register(b1, space1);",
    ] {
        single(&format!("{declaration}\n{main}")).build_all("").expect(1, &["transposed"]);
    }
    for declaration in [
        "struct S { row_major float4x4 m[2]; }; cbuffer C : register(b1, space1) { S it; };",
        "struct Other { row_major float4x4 m[2]; }; ConstantBuffer<Other> unused : register(b2, space1);
         struct S { float4x4 m[2]; }; [[vk::push_constant]] S it;",
    ] {
        single(&format!("{declaration}\n{main}")).build_all("").expect_quiet();
    }
}

#[test]
fn slang_keeps_to_pack_matrix_or_refuses() {
    let (pragma, block) =
        ("#pragma pack_matrix(row_major)", "cbuffer C : register(b1, space1) { float4x4 m; };");
    let main = "float4 main() : SV_Target { return m[0]; }";
    let project = single(&format!("{pragma}\n{block}\n{main}"));
    project.build_all(SLANG).expect_quiet();
    project.expect_in("out/a.frag.hlsl.spv", &["ColMajor"]);
    single(&format!("{block}\n{pragma}\n{main}")).build_all(SLANG).expect(1, &["`m` transposed"]);
}

#[test]
fn matrices_are_described_as_hlsl_sees_them() {
    for options in ["", SLANG] {
        let project = Project::input("hlsl-matrix-type");
        project.build_all(options).expect_quiet();
        let rust = project.text("out/mod.rs").replace("\n        ", " ");
        assert!(rust.contains("is a column. pub mixer: [::glam::Vec4; 4]"), "{rust}");
        assert!(rust.contains("is a row. pub mixer: ::glam::Mat4"), "{rust}");
    }
}

#[test]
fn packing_and_offsets_are_refused_and_right_through_slang() {
    let project = Project::input("hlsl-cbuffer-packing");
    project.build_all("").expect(1, &[":4: error", "`gain`", "scalarBlockLayout", SLANG]);
    project.build_all(SLANG).expect_quiet();
    project.expect_in("out/blur.frag.hlsl.spv", &["2 Offset 64"]);
    project.expect_in("out/mod.rs", &["taps: [F32Stride16; 3]", "offset_of!(Blur, gain) == 64"]);
    let after_struct = "struct In { float a; }; cbuffer C : register(b0, space1) { In inner; float b : packoffset(c0.y); };
        float4 main() : SV_Target { return b; }";
    single(after_struct).build_all("").expect(1, &["error"]);

    let project = Project::input("hlsl-offset");
    project.build_all("").expect(1, &["`vk::offset`", SLANG]);
    project.build_all(SLANG).expect_quiet();
    project.expect_in("out/mod.rs", &["offset_of!(Paint, tint) == 16"]);
}

#[test]
fn shared_registers_and_dropped_initialisers_are_refused_by_both() {
    let same_kind = "StructuredBuffer<float> a : register(t0, space1); RWStructuredBuffer<float> b : register(u0, space1);
        float4 main() : SV_Target { return a[0] + b[0]; }";
    let combined = "Texture2D t : register(t0, space1); SamplerState s : register(s0, space1); static const float K = 2;
        float4 main() : SV_Target { return K * t.Sample(s, 0); }";
    for options in ["", SLANG] {
        let names = ["`Decal`", "`picture`", "`filtering`", "set 1, binding 0"];
        Project::input("hlsl-register-overlap").build_all(options).expect(1, &names);
        single(same_kind).build_all(options).expect(1, &["`a` and `b`", "vk::binding"]);
        single(combined).build_all(options).expect_quiet();
        Project::input("hlsl-global-default")
            .build_all(options)
            .expect(1, &["`strength`", "`static const`"]);
    }
    let unbound = "Texture2D a, b; float4 main() : SV_Target { return a.Load(0) + b.Load(0); }";
    single(unbound).build_all("").expect(1, &["`a` and `b`"]);
}

#[test]
fn a_missing_entry_point_is_an_error_and_each_file_can_have_its_own() {
    for options in ["", SLANG] {
        let project = Project::input("hlsl-entries");
        let hints = [
            "tint.frag.hlsl: error",
            "tint.frag.hlsl:ShadePixel:frag",
            "line.hlsl: warning",
            "LineVertex",
        ];
        project.build_all(options).expect(1, &hints);
        assert!(!project.has("out/tint.frag.hlsl.spv"));

        let entries = "--entry line.hlsl:LineVertex:vert --entry line.hlsl:LinePixel:pixel --entry tint.frag.hlsl:ShadePixel:frag";
        project.build_all(&format!("{options} {entries}")).expect_quiet();
        project
            .expect_in("out/line.hlsl.LineVertex.spv", &["OpEntryPoint Vertex", "\"LineVertex\""]);
        project.expect_in("out/line.hlsl.LinePixel.spv", &["OpEntryPoint Fragment"]);
        project.expect_in(
            "out/mod.rs",
            &["LINE_HLSL_LINE_VERTEX:", "LINE_HLSL_LINE_PIXEL:", "TINT_FRAG_HLSL:"],
        );
    }
}

#[test]
fn what_glslang_cannot_read_names_slang_which_can() {
    let project = single(
        "float4 main(nointerpolation uint i : I) : SV_Target { Texture2D t = ResourceDescriptorHeap[i]; return t.Load(0); }",
    );
    project.build_all("").expect(1, &[SLANG]);
    project.build_all(&format!("{SLANG} --strict")).expect_quiet();
    project.expect_in("out/a.frag.hlsl.spv", &["Binding 1", "Binding 7", "NonUniform"]);
}
