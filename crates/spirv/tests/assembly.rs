//! The pass on assembled modules: shapes that GLSL cannot express, and input it has never seen.

mod support;

use bindless_spirv::{Error, Options, repair, words_from_bytes};
use support::checker::{faults, routes};
use support::mutate::{exercise, mutate};
use support::{Random, assemble, assembly_cases, bytes, cases, files, repaired, validate};

/// The shared prelude, followed by `body` as the rest of `main`.
fn module_text(body: &str) -> String {
    let (_, text) = files("assembly").remove(0);
    format!("{}{body}\nOpReturn\nOpFunctionEnd\n", text.split(";==").next().unwrap())
}

const STORE_BY_LANE: &str = "%word = OpAccessChain %p_word %VB %lane %c0 %c0\nOpStore %word %c0";

fn error(words: &[u32]) -> Error {
    repair(words, &Options::default()).unwrap_err()
}

#[test]
fn cases_are_decorated_where_they_vary_and_nowhere_else() {
    for (name, words) in assembly_cases() {
        assert!(!faults(&words).is_empty(), "{name} needs no repair");
        let outcome = repaired(&name, &words);
        assert_eq!(faults(&outcome.words), [""; 0], "{name}");
        if !name.starts_with("raw") {
            assert_eq!(validate(&outcome.words), Ok(()), "{name}");
        }
    }
}

#[test]
fn slang_output_is_repaired_and_needs_it_only_where_unmarked() {
    for entry in ["member", "parameter"] {
        for (form, is_needed) in [("bare", true), ("marked", false)] {
            let name = format!("slang/run-{entry}-{form}.spv");
            let words = words_from_bytes(&std::fs::read(cases().join(&name)).unwrap()).unwrap();
            let outcome = repaired(&name, &words);
            assert_eq!(outcome.repairs.iter().any(|repair| repair.needed), is_needed, "{name}");
            let routes = routes(&outcome.words);
            assert_eq!(routes.len(), 2, "{name}");
            assert!(routes.iter().all(|it| it.is_complete == (it.binding == 1)), "{routes:?}");
        }
    }
}

#[test]
fn either_byte_order_is_accepted_and_kept() {
    let words = assemble(&module_text(STORE_BY_LANE));
    let swap = |words: &[u32]| words.iter().map(|word| word.swap_bytes()).collect::<Vec<_>>();
    assert_eq!(words_from_bytes(&bytes(&swap(&words))).unwrap(), words);
    assert_eq!(repaired("swapped", &swap(&words)).words, swap(&repaired("native", &words).words));
}

/// Gives every instruction with `opcode` one that no grammar has, or takes that back.
fn rename(words: &[u32], from: u32, to: u32) -> Vec<u32> {
    let (mut words, mut at) = (words.to_vec(), 5);
    while at < words.len() {
        if words[at] & 0xffff == from {
            words[at] = words[at] & !0xffff | to;
        }
        at += words[at] as usize >> 16;
    }
    words
}

#[test]
fn unknown_instructions_vary_and_pass_through() {
    use rspirv::spirv::Op;
    const UNKNOWN: u32 = 0xfff0;
    let store = "%word = OpAccessChain %p_word %VB %k %c0 %c0\nOpStore %word %c0";
    let sample = "%at = OpAccessChain %p_image %VT %lane\n%t = OpLoad %image %at
        %both = OpSampledImage %sampled %t %s\n%texel = OpImageSampleExplicitLod %vec4 %both %uv Lod %f0";
    let branch = "OpBranchConditional %by_push %a %b\n%a = OpLabel\nOpBranch %b\n%b = OpLabel";
    for (op, body) in [
        (Op::IAdd, format!("%k = OpIAdd %uint %base %c1\n{store}")),
        (
            Op::CopyMemory,
            format!("OpCopyMemory %local %base_at\n%k = OpLoad %uint %local\n{store}"),
        ),
        (Op::BranchConditional, format!("{branch}\n%k = OpPhi %uint %c0 %entry %c1 %a\n{store}")),
        (Op::ImageSampleExplicitLod, sample.to_owned()),
        (Op::SampledImage, sample.to_owned()),
    ] {
        let words = rename(&assemble(&module_text(&body)), op as u32, UNKNOWN);
        let restored = rename(&repaired(&body, &words).words, UNKNOWN, op as u32);
        assert_eq!(faults(&restored), [""; 0], "{op:?}");
    }
}

#[test]
fn unknown_enumerants_pass_through() {
    let text = module_text(STORE_BY_LANE)
        .replace("OpCapability Int64", "OpCapability !60000")
        .replace("BuiltIn LocalInvocationIndex", "BuiltIn !60001\nOpDecorate %push !60002 !7");
    let outcome = repaired("enumerants", &assemble(&text));
    assert_eq!(outcome.repairs.len(), 1);
    assert!([60000, 60001, 60002].iter().all(|word| outcome.words.contains(word)));
}

#[test]
fn shaders_for_descriptor_heaps_are_exempt() {
    let capability =
        format!("OpCapability !{}", rspirv::spirv::Capability::DescriptorHeapEXT as u32);
    let words = assemble(&module_text(STORE_BY_LANE).replace("OpCapability Int64", &capability));
    assert_eq!(repaired("heap", &words).words, words);
}

#[test]
fn a_library_is_repaired_for_any_caller() {
    let text = module_text("");
    let kept =
        |line: &&str| !line.starts_with("OpEntryPoint") && !line.starts_with("OpExecutionMode");
    let text = text.lines().filter(kept).collect::<Vec<_>>().join("\n");
    let text = text.replace("%main = ", "%takes_slot = OpTypeFunction %void %uint\n%main = ");
    let store = "%store = OpFunction %void None %takes_slot\n%slot = OpFunctionParameter %uint
        %start = OpLabel\n%word = OpAccessChain %p_word %VB %slot %c0 %c0\nOpStore %word %c0
        OpReturn\nOpFunctionEnd";
    let words = assemble(&format!("OpCapability Linkage\n{text}\n{store}"));
    assert_eq!(faults(&repaired("library", &words).words), [""; 0]);
}

#[test]
fn arrays_of_plain_constants_are_not_descriptors() {
    let opencl = "OpCapability Kernel\nOpCapability Addresses\nOpMemoryModel Physical32 OpenCL
        OpEntryPoint Kernel %main \"main\" %in %table";
    let opengl = "OpCapability Shader\nOpMemoryModel Logical GLSL450
        OpEntryPoint Vertex %main \"main\" %in %table";
    let rest = "%void = OpTypeVoid\n%uint = OpTypeInt 32 0\n%c4 = OpConstant %uint 4
        %array = OpTypeArray %uint %c4\n%p_array = OpTypePointer UniformConstant %array
        %p_uint = OpTypePointer UniformConstant %uint\n%p_in = OpTypePointer Input %uint
        %table = OpVariable %p_array UniformConstant\n%in = OpVariable %p_in Input
        %fn = OpTypeFunction %void\n%main = OpFunction %void None %fn\n%entry = OpLabel
        %lane = OpLoad %uint %in\n%at = OpAccessChain %p_uint %table %lane
        %value = OpLoad %uint %at\nOpReturn\nOpFunctionEnd";
    for start in [opencl, opengl] {
        let words = assemble(&format!("{start}\n{rest}"));
        assert_eq!(repaired(start, &words).words, words);
    }
}

#[test]
fn a_chain_that_two_kinds_of_array_reach_gets_both_capabilities_at_once() {
    use rspirv::spirv::Capability;
    let body = "%at = OpAccessChain %p_image %VT %lane
        %word = OpAccessChain %p_word %UB %c0 %c0 %at\nOpStore %word %c0";
    let module =
        rspirv::dr::load_words(repaired("two kinds", &assemble(&module_text(body))).words).unwrap();
    let declared: Vec<_> =
        module.capabilities.iter().map(|inst| inst.operands[0].unwrap_capability()).collect();
    assert!(declared.contains(&Capability::SampledImageArrayNonUniformIndexing));
    assert!(declared.contains(&Capability::StorageBufferArrayNonUniformIndexing));
}

#[test]
fn the_index_is_decorated_unless_a_uniform_access_shares_it() {
    let decorations = |body: &str| {
        let module =
            rspirv::dr::load_words(repaired(body, &assemble(&module_text(body))).words).unwrap();
        let non_uniform = rspirv::dr::Operand::Decoration(rspirv::spirv::Decoration::NonUniform);
        module.annotations.iter().filter(|inst| inst.operands.contains(&non_uniform)).count()
    };
    let shared = "%same = OpAccessChain %p_word %UB %base %c0 %lane\nOpStore %same %c0";
    assert_eq!(decorations(STORE_BY_LANE), 2);
    assert_eq!(decorations(&format!("{STORE_BY_LANE}\n{shared}")), 1);
}

#[test]
fn lines_come_from_shader_debug_info() {
    let body =
        format!("%line = OpExtInst %void %debug !103 %source %c42 %c42 %c0 %c0\n{STORE_BY_LANE}");
    let text = module_text(&body)
        .replace(
            "OpMemoryModel",
            "%debug = OpExtInstImport \"NonSemantic.Shader.DebugInfo.100\"\nOpMemoryModel",
        )
        .replace("OpDecorate %lane_in", "%file = OpString \"dir/é.slang\"\nOpDecorate %lane_in")
        .replace(
            "%main = ",
            "%c42 = OpConstant %uint 42\n%source = OpExtInst %void %debug !35 %file\n%main = ",
        );
    let repairs = repaired("debug", &assemble(&text)).repairs;
    assert_eq!(repairs[0].location.as_ref().unwrap().to_string(), "dir/é.slang:42");
}

#[test]
fn malformed_modules_get_an_error_that_names_the_cause() {
    let words = assemble(&module_text(STORE_BY_LANE));
    for length in 0..words.len() {
        assert!(repair(&words[..length], &Options::default()).is_err(), "cut to {length} words");
    }
    let with = |at: usize, word: u32| [&words[..at], &[word], &words[at + 1..]].concat();
    assert_eq!(error(&with(0, 1)), Error::NotSpirv);
    assert_eq!(error(&with(1, 0x0002_0000)), Error::UnsupportedVersion { major: 2, minor: 0 });
    assert_eq!(words_from_bytes(b"#version 460"), Err(Error::NotSpirv));
    assert_eq!(words_from_bytes(&bytes(&words)[..22]), Err(Error::PartialWord { bytes: 22 }));
    for (words, cause) in [
        (with(3, 4), "past the header's bound"),
        (assemble(&module_text("OpDecorate %lane NonUniform")), "inside a function"),
        (with(5, 17), "length of zero"),
        (assemble(&module_text("OpStore %local %missing")), "nothing defines"),
        (assemble(&module_text("%lane = OpLoad %uint %lane_in")), "defined twice"),
        (assemble(&module_text("%next = OpLabel")), "no terminator"),
        (assemble(&module_text("OpReturn")), "follows a block's terminator"),
        (assemble(&module_text("OpBranch %lane\n%next = OpLabel")), "names no block"),
        (assemble(&module_text("%r = OpFunctionCall %void %lane")), "names no function"),
        (assemble(&module_text("%r = OpFunctionCall %void %main %lane")), "number of arguments"),
    ] {
        let message = error(&words).to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn damaged_modules_never_panic() {
    let mut random = Random(2);
    let mut accepted = 0;
    for (_, words) in assembly_cases() {
        accepted += (0..2000).filter(|_| exercise(&mutate(&words, &mut random))).count();
    }
    assert!(accepted > 3000, "only {accepted} mutants reached the analysis");
}
