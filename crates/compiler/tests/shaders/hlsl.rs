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

#[test]
fn outputs_go_to_the_targets_that_their_semantics_name() {
    let fill = "{ O o; o.a = 1; o.b = 2; return o; }";
    let of_struct = |members| format!("struct O {{ {members} }}; O main() {fill}");
    for (source, wanted) in [
        (of_struct("float4 a : SV_Target1; int4 b : SV_Target0;"), &[("v4float", 1), ("v4int", 0)][..]),
        (of_struct("float4 a : SV_Target; int4 b : SV_TARGET2;"), &[("v4float", 0), ("v4int", 2)]),
        (of_struct("[[vk::location(5)]] float4 a : SV_Target1; [[vk::location(4)]] int4 b : SV_Target0;"), &[("v4float", 5), ("v4int", 4)]),
        ("float4 main([[vk::location(0)]] float a : A) : SV_Target3 { return a; }".into(), &[("v4float", 3)]),
        ("int4 main(out float4 a : SV_Target2, out float d : SV_Depth) : SV_Target1 { a = 1; d = 0; return 2; }".into(), &[("v4float", 2), ("v4int", 1)]),
        ("struct In { float2 x : SV_Target4; int4 y : SV_Target2; }; struct O { float4 a : SV_Target1; In b; };
          O main() { O o; o.a = 1; o.b.x = 2; o.b.y = 3; return o; }".into(), &[("v4float", 1), ("v2float", 4), ("v4int", 2)]),
    ] {
        for options in ["", SLANG] {
            let project = single(&source);
            if options.is_empty() && source.contains("location(5)") {
                project.build_all(options).expect(1, &["not to its `vk::location`"]);
                continue;
            }
            project.build_all(options).expect(0, &[]);
            let assembly = project.assembly("out/a.frag.hlsl.spv");
            for (ty, target) in wanted {
                let declaration = format!(" = OpVariable %_ptr_Output_{ty} Output");
                let id = assembly.lines().find_map(|it| it.trim().strip_suffix(&declaration)).unwrap();
                assert!(assembly.contains(&format!("{id} Location {target}")), "{source} {options}\n{assembly}");
            }
        }
    }
}

#[test]
fn a_pack_matrix_that_is_left_out_changes_nothing() {
    let project = single(
        "#ifdef ROWS\n#pragma pack_matrix(row_major)\n#endif
        cbuffer C : register(b1, space1) { float4x4 m; }; float4 main() : SV_Target { return m[0]; }",
    );
    for route in ["", SLANG] {
        for (define, order) in [("", "RowMajor"), ("-D ROWS", "ColMajor")] {
            project.build_all(&format!("{route} {define}")).expect_quiet();
            project.expect_in("out/a.frag.hlsl.spv", &[order]);
        }
    }
}

#[test]
fn counters_remainders_and_initialisers_that_would_differ_are_named() {
    let queues = |second| {
        single(&format!(
            "ConsumeStructuredBuffer<uint> a : register(u0, space1); AppendStructuredBuffer<uint> b : register(u{second}, space1);
            float4 main() : SV_Target {{ b.Append(a.Consume()); return 0; }}"
        ))
    };
    queues(2).build_all("").expect(1, &["the counter of `a` is at set 0, binding 0", SLANG]);
    queues(1).build_all(SLANG).expect(1, &["the counter of `a` is at set 1, binding 1"]);
    queues(2).build_all(SLANG).expect_quiet();

    let remainder = single("float4 main(float a : A) : SV_Target { return fmod(a, 3); }");
    remainder.build_all("").expect(0, &["warning", "`fmod`", SLANG]);
    remainder.build_all(SLANG).expect_quiet();

    single("cbuffer C : register(b0, space1) { float gain = 3; }; float4 main() : SV_Target { return gain; }")
        .build_all(SLANG)
        .expect(0, &["warning", "`gain`", "dropped"]);
}

#[test]
fn modules_that_slang_leaves_invalid_are_refused() {
    let two_blocks = "struct P { float4 a; }; [[vk::push_constant]] P p;
        float4 main(uniform float4 tint) : SV_Target { return tint + p.a; }";
    let sized = "[vk::constant_id(0)] const int N = 4; struct B { float t; float g[N]; };
        [vk::binding(0, 1)] ConstantBuffer<B> b; float4 main() : SV_Target { return b.g[1]; }";
    let unplaced = "[vk::constant_id(0)] const int N = 4; [vk::binding(0, 1)] Texture2D t[N];
        struct O { float4 a : SV_Target1; }; O main() { return { t[1].Load(0) }; }";
    Project::new(&[(
        "a.frag.slang",
        &unplaced.replace("float4 a", "[[vk::location(1)]] float4 a"),
    )])
    .build_all("")
    .expect_quiet();
    for (source, said) in
        [(two_blocks, "several blocks"), (sized, "a fixed length"), (unplaced, "vk::location")]
    {
        Project::new(&[("a.frag.slang", source)]).build_all("").expect(1, &[said]);
    }
}

#[test]
fn no_entry_point_is_passed_over_in_silence() {
    let varyings = "struct Out { float4 at : SV_Position; }; Out unused() { return (Out)0; }";
    let pixel = "float4 Shade() : SV_Target { return 1; }";
    for (name, source, said) in [
        (
            "a.hlsl",
            "#include \"io.hlsli\"\nOut Place() { return (Out)1; }".into(),
            "a.hlsl:Place:STAGE",
        ),
        (
            "a.slang",
            format!("[shader(\"vertex\")] float4 V() : SV_Position {{ return 1; }} {pixel}"),
            "`Shade` is not built",
        ),
    ] {
        let files = [(name, &*source), ("io.hlsli", varyings), ("b.comp", "void main() {}")];
        Project::new(&files).build_all("").expect(0, &["warning", said]);
    }
    let project = Project::new(&[
        ("comma.slang", "[numthreads(8, 1, 1), shader(\"compute\")] void B() {}"),
        (
            "scope.slang",
            &format!(
                "namespace Post {{ [shader(\"fragment\")] {pixel} }} [shader(\"compute\")] [numthreads(1, 1, 1)] void C() {{}}"
            ),
        ),
        ("blur.fx", &format!("[shader(\"pixel\")] {pixel}")),
        ("stage.hlsl", "#pragma shader_stage(fragment)\nfloat4 main() : SV_Target { return 1; }"),
        ("stage.shd", "#pragma shader_stage(compute)\nvoid main() {}"),
    ]);
    project.build_all(SLANG).expect_quiet();
    let constants = [
        "COMMA_SLANG_B:",
        "SCOPE_SLANG_POST_SHADE:",
        "SCOPE_SLANG_C:",
        "BLUR_FX_SHADE:",
        "STAGE_HLSL",
        "STAGE_SHD:",
    ];
    project.expect_in("out/mod.rs", &constants);
    project.build_all(&format!("{SLANG} --entry .:Nope:comp")).expect(1, &["entry point `Nope`"]);
}
