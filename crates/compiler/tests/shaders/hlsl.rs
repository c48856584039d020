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
        let expected = ["a.frag.hlsl:3: error", name, "DXC or Slang"];
        let run = project(body).run("a.frag.hlsl -o out").expect(1, &expected);
        assert_eq!(run.text.matches("error").count(), 1, "{}", run.text);
    }
}
