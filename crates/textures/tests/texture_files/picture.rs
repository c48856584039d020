//! The picture whose decoding is timed. The benchmark shares this file.

/// RGBA: smooth gradients under three bits of noise, as in a photograph.
pub(crate) fn texels([width, height]: [u32; 2]) -> Vec<u8> {
    let mut state = 1u32;
    let texel = |at: u32| {
        state = state.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        let (x, y) = (at % width * 248 / width, at / width * 248 / height);
        let [r, g, b] = [29, 26, 23].map(|shift| state >> shift & 7);
        [x + r, y + g, (x + y) / 2 + b, 255].map(|value| value as u8)
    };
    (0..width * height).map(texel).collect::<Vec<_>>().into_flattened()
}

pub(crate) fn png(size: [u32; 2]) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size[0], size[1]);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&texels(size))?;
    writer.finish()?;
    Ok(file)
}
