fn main() -> Result<(), bindless_compiler::Error> {
    bindless_compiler::Build::new("shaders").run_in_build_script()
}
