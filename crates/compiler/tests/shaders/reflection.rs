//! Block reflection, on real modules and on damaged ones.

use bindless_spirv::reflect::{BlockKind, ReflectError, Scalar, Type, reflect};
use bindless_spirv::words_from_bytes;

use crate::project::Project;

fn compile(source: &str, options: &str) -> Vec<u32> {
    let project = Project::new(&[("a.comp", source)]);
    project.run(&format!("a.comp -o out -O0 {options}")).expect(0, &[]);
    words_from_bytes(&project.read("out/a.comp.spv")).unwrap()
}

#[test]
fn blocks_have_their_kinds_bindings_and_strides() {
    let source = "#version 460
        layout(constant_id = 0) const int N = 3;
        layout(set = 2, binding = 4) uniform U { layout(row_major) mat2x3 m[N]; } u[2];
        layout(set = 1, binding = 0) buffer S { int n; float rest[]; };
        void main() {}";
    // SPIR-V 1.0 has another way to say that a block is a storage buffer.
    for target in ["--target vulkan1.0", "--target vulkan1.3"] {
        let found = reflect(&compile(source, target)).unwrap();
        let blocks: Vec<_> = found.blocks.iter().map(|block| (block.kind, block.binding)).collect();
        assert_eq!(
            blocks,
            [(BlockKind::Uniform, Some((2, 4))), (BlockKind::Storage, Some((1, 0)))]
        );

        let scalar = Scalar::Float(32);
        let matrix = Type::Matrix { scalar, columns: 2, rows: 3, stride: 16, row_major: true };
        let m = &found.structs[found.blocks[0].layout].members[0];
        assert_eq!(m.ty, Type::Array { element: matrix.into(), length: Some(3), stride: 48 });
        let rest = &found.structs[found.blocks[1].layout].members[1];
        let array = Type::Array { element: Type::Scalar(scalar).into(), length: None, stride: 4 };
        assert_eq!((rest.name.as_str(), rest.offset, &rest.ty), ("rest", 4, &array));
    }
}

#[test]
fn damaged_modules_give_errors_and_no_panic() {
    let words = compile(include_str!("fixtures/layouts.comp"), "");
    assert_eq!(reflect(&words[..4]), Err(ReflectError::NotSpirv));
    assert_eq!(reflect(&words[..6]), Err(ReflectError::Truncated(5)));

    let project = Project::new(&[]);
    let mut refused = 0;
    for at in (5..words.len()).step_by(7) {
        let mut damaged = words.clone();
        damaged[at] = [0, 1, 3, u32::MAX, words[at].wrapping_sub(1)][at % 5];
        refused += usize::from(reflect(&damaged).is_err());
        let bytes: Vec<_> = damaged.iter().flat_map(|word| word.to_le_bytes()).collect();
        project.write(&format!("src/m{at}/a.spv"), bytes);
    }
    assert!(refused > 0);
    let run = project.run("src -o out --rust out/mod.rs").expect(1, &["written", "failed"]);
    assert!(!run.text.contains("panicked"), "{}", run.text);
    assert!(project.text("out/mod.rs").contains("pub struct Packed"));
}
