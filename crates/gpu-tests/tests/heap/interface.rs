//! The interface between the heap and compiled shaders.

use std::path::Path;

#[test]
fn the_headers_constants_are_the_heaps() {
    let path = "../compiler/include/bindless/constants.glsl";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let wanted = bindless_heap::interface::glsl_constants();
    if std::env::var_os("BINDLESS_REWRITE_CONSTANTS").is_some() {
        std::fs::write(&path, &wanted).unwrap();
    }
    assert!(
        std::fs::read_to_string(&path).unwrap() == wanted,
        "constants.glsl is stale. Run this test with BINDLESS_REWRITE_CONSTANTS=1, and then \
         `cargo xtask shaders`"
    );
}
