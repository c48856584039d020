//! A file is recognised whether or not its format's cargo feature is on.

use bindless_textures::{LoadOptions, TextureData};

#[test]
fn a_disabled_format_names_its_feature() {
    let formats: [(&str, bool, &[u8]); 7] = [
        ("png", cfg!(feature = "png"), b"\x89PNG\r\n\x1a\n"),
        ("jpeg", cfg!(feature = "jpeg"), b"\xff\xd8\xff"),
        ("hdr", cfg!(feature = "hdr"), b"#?RADIANCE\n"),
        ("ktx2", cfg!(feature = "ktx2"), b"\xabKTX 20\xbb"),
        ("dds", cfg!(feature = "dds"), b"DDS "),
        ("webp", cfg!(feature = "webp"), b"RIFF\x40\0\0\0WEBP"),
        ("tga", cfg!(feature = "tga"), b"\0\0\x02"),
    ];
    for (feature, enabled, signature) in formats {
        let error = TextureData::decode("a.tga", signature, &LoadOptions::default()).unwrap_err();
        let expected =
            if enabled { "truncated".into() } else { format!("`{feature}` cargo feature") };
        assert!(error.to_string().contains(&expected), "{error}");
    }
}

#[cfg(feature = "ktx2")]
#[test]
fn a_disabled_codec_within_ktx2_names_its_feature() {
    let limits = ash::vk::PhysicalDeviceLimits::default()
        .max_image_dimension2_d(4)
        .max_image_array_layers(1);
    let options =
        LoadOptions::default().device(&limits, |format| format == ash::vk::Format::R8G8B8A8_SRGB);
    // The file's format, supercompression and colour model. It ends where its levels should start.
    for (feature, enabled, [format, scheme, model]) in [
        ("zlib", cfg!(feature = "zlib"), [43, 3, 1]),
        ("basis", cfg!(feature = "basis"), [0, 0, 166]),
        ("astc", cfg!(feature = "astc"), [158, 2, 162]),
        ("etc2", cfg!(feature = "etc2"), [148, 2, 161]),
    ] {
        let mut file = include_bytes!("data/plain.ktx2").to_vec();
        (file[12], file[44], file[164]) = (format, scheme, model);
        let message = TextureData::decode("a", &file[..244], &options).unwrap_err().to_string();
        assert_eq!(message.contains(&format!("`{feature}` cargo feature")), !enabled, "{message}");
    }
}
