//! The generated Rust, given to the real compiler and linters.

use std::path::Path;

use crate::project::{EMPTY, Project, Run};

const MANIFEST: &str = r#"
[package]
name = "user"
edition = "2024"

[dependencies]
bytemuck = "1"
glam = { version = "0.34", default-features = false, features = ["std", "bytemuck", "i32", "u32"] }

[profile.dev]
debug = false

[workspace]
"#;

fn with_push(members: &str) -> String {
    format!("#version 460\nlayout(push_constant) uniform Push {{ {members} }};\nvoid main() {{}}")
}

#[test]
fn it_compiles_with_the_right_offsets_and_a_mismatch_does_not() {
    let stage = "#version 460\n#include \"draw.glsl\"\nvoid main() {}";
    let project = Project::new(&[
        ("Cargo.toml", MANIFEST),
        ("src/main.rs", include_str!("fixtures/user.rs")),
        ("shaders/type/layouts/all.comp", include_str!("fixtures/layouts.comp")),
        ("shaders/quads/draw.glsl", "layout(push_constant) uniform Draw { vec2 scale; };"),
        ("shaders/quads/quad.vert", stage),
        ("shaders/quads/quad.frag", stage),
        ("shaders/2d.comp", EMPTY),
        ("shaders/Mes données/é à.comp", &with_push("float a;")),
        ("shaders/Mes données/b.comp", &with_push("int a;")),
        ("shaders/Mes données/c.comp", &with_push("int a;")),
    ]);
    let generate = || project.run("shaders -o out --rust out/mod.rs --heap-crate crate::heap");
    let cargo = |arguments: &str| {
        let mut command = project.command(env!("CARGO"), arguments);
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated");
        Run::of(command.env("CARGO_TARGET_DIR", target))
    };
    generate().expect(0, &[]);
    let rust = project.text("out/mod.rs");
    assert!(!rust.contains("struct Bindless") && !rust.contains("struct Texture2DHandle {"));
    cargo("run").expect(0, &[]);
    cargo("clippy -- -D warnings").expect(0, &[]);
    Run::of(&mut project.command("rustfmt", "--check --edition 2024 out/mod.rs")).expect(0, &[]);

    project.write("out/mod.rs", rust.replace("pub enabled: u32", "pub enabled: u64"));
    cargo("clippy").expect(101, &["assertion failed", "size_of::<Push>() == 112"]);

    project.write("shaders/quads/draw.glsl", "layout(push_constant) uniform Draw { vec3 scale; };");
    generate().expect(0, &[]);
    cargo("clippy").expect(101, &["expected `Vec3`, found `Vec2`"]);
}

#[test]
fn one_name_with_two_layouts_gives_two_types_and_no_plain_name() {
    let (float, int) = (with_push("float a;"), with_push("int a;"));
    let project = Project::new(&[("s/a.comp", &float), ("s/b.vert", &int), ("s/b.frag", &int)]);
    project
        .run("s -o out --rust lib/s.rs")
        .expect(0, &["`Push` has 2 layouts", "ACompPush, BFragPush"]);
    let rust = project.text("lib/s.rs");
    assert!(rust.contains("pub type BVertPush = BFragPush;") && !rust.contains("struct Push "));
    assert!(rust.contains(
        "pub const A_COMP: ::bindless_heap::Shader<ACompPush> = \
         ::bindless_heap::Shader::new(\"a.comp.spv\", include_bytes!(\"../out/a.comp.spv\"));"
    ));
}

#[test]
fn a_struct_with_two_strides_is_padded_for_the_larger() {
    let source = "#version 460
        struct Item { float a; };
        layout(binding = 0, std430) buffer BindlessNear { Item items[]; } near;
        layout(binding = 1, std140) buffer BindlessFar { Item items[]; } far;
        void main() {}";
    let project = Project::new(&[("a.comp", source)]);
    project.run("a.comp --rust s.rs").expect(0, &["4 bytes in Rust, but 16", "`ItemStride16`"]);
    assert!(project.text("s.rs").contains("size_of::<ItemStride16>() == 16"));
}

#[test]
fn files_that_would_share_a_rust_name_are_refused() {
    let project = Project::new(&[("s/a-b.comp", EMPTY), ("s/a_b.comp", EMPTY)]);
    project.run("s --rust s.rs").expect(1, &["would both be the constant `A_B_COMP`"]);
    assert!(!project.has("s.rs"));
}

#[test]
fn a_stripped_module_still_gets_its_layout() {
    let source = with_push("uint n; vec2 v;").replace("{}", "{ gl_Position.xy = v; }");
    let project = Project::new(&[("a.vert", &source)]);
    project.run("a.vert -o built").expect(0, &[]);
    project.run("built --rust s.rs").expect(0, &[]);
    let rust = project.text("s.rs");
    assert!(rust.contains("A_VERT: ::bindless_heap::Shader<Push>"));
    assert!(rust.contains("pub field1: ::glam::Vec2") && rust.contains("(Push, field1) == 8"));
}
