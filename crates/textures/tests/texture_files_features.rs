//! A file is recognised whether or not its format's cargo feature is on.

use bindless_textures::{LoadOptions, TextureData};

#[test]
fn a_disabled_format_names_its_feature() {
    let formats: [(&str, bool, &[u8]); 5] = [
        ("png", cfg!(feature = "png"), b"\x89PNG\r\n\x1a\n"),
        ("jpeg", cfg!(feature = "jpeg"), b"\xff\xd8\xff"),
        ("hdr", cfg!(feature = "hdr"), b"#?RADIANCE\n"),
        ("ktx2", cfg!(feature = "ktx2"), b"\xabKTX 20\xbb"),
        ("dds", cfg!(feature = "dds"), b"DDS "),
    ];
    for (feature, enabled, signature) in formats {
        let error = TextureData::decode("a", signature, &LoadOptions::default()).unwrap_err();
        let expected =
            if enabled { "truncated".into() } else { format!("`{feature}` cargo feature") };
        assert!(error.to_string().contains(&expected), "{error}");
    }
}
