//! Loading a file: read its header, check every limit, and only then decode.

use super::convert::Conversion;
use super::error::{Result, TextureError, TextureErrorKind};
use super::files::{self, Header};
use super::layout::Layout;
use super::{ColorSpace, LoadOptions, TextureData, mips};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// How much of a file is read and checked before the rest.
const FIRST_READ: u64 = 64 << 10;
/// What a file may hold beyond twice `max_bytes`: noise grows when compressed, and metadata is free.
const FILE_ALLOWANCE: u64 = 16 << 20;

impl TextureData {
    /// Loads a PNG, JPEG, Radiance HDR, KTX2 or DDS file, going by its content.
    ///
    /// # Errors
    /// If the file is unreadable, damaged, unsupported or too large. The error names it.
    pub fn load(
        path: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> std::result::Result<Self, TextureError> {
        let path = path.as_ref();
        read(path, options)
            .and_then(|bytes| decode(&bytes, options))
            .map_err(|kind| TextureError { name: Some(path.display().to_string()), kind })
    }

    /// Like [`load`](Self::load), for a file in memory. `name` is only for errors.
    ///
    /// # Errors
    /// If the file is damaged, unsupported or too large.
    pub fn decode(
        name: &str,
        bytes: &[u8],
        options: &LoadOptions,
    ) -> std::result::Result<Self, TextureError> {
        decode(bytes, options).map_err(|kind| TextureError { name: Some(name.into()), kind })
    }
}

fn read(path: &Path, options: &LoadOptions) -> Result<Vec<u8>> {
    use TextureErrorKind::{Corrupt, Io, TooLarge, Truncated};
    let file = File::open(path).map_err(Io)?;
    let mut bytes = Vec::new();
    (&file).take(FIRST_READ).read_to_end(&mut bytes).map_err(Io)?;
    match files::open(&bytes).and_then(|file| plan(&file.header, options)) {
        // The header may reach past the first read.
        Ok(_) | Err(Truncated | Corrupt(_)) => {}
        Err(refusal) => return Err(refusal),
    }
    let longest = options.max_bytes.saturating_mul(2).saturating_add(FILE_ALLOWANCE);
    let length = file.metadata().map_err(Io)?.len();
    if length > longest {
        return Err(TooLarge { bytes: length, limit: options.max_bytes });
    }
    let rest = usize::try_from(length).unwrap_or(usize::MAX).saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest).map_err(|error| Io(error.into()))?;
    file.take(longest).read_to_end(&mut bytes).map_err(Io)?;
    Ok(bytes)
}

/// Works out what the file will become, and refuses it if that is past a limit.
fn plan(header: &Header, options: &LoadOptions) -> Result<(Conversion, Layout)> {
    let stored = header.layout;
    stored.validate().map_err(|error| match error {
        TextureErrorKind::Inconsistent(rule) => TextureErrorKind::Corrupt(rule),
        other => other,
    })?;
    stored.check_limits(&options.device)?;
    let srgb = options.color_space.map_or(header.srgb, |forced| forced == ColorSpace::Srgb);
    let conversion = Conversion::choose(stored.format, header.swizzle, srgb, &options.device)?;

    let mut loaded = Layout { format: conversion.format, ..stored };
    if options.generate_mips && stored.levels == 1 && mips::can_generate(loaded.format) {
        loaded.levels = loaded.full_chain();
    }
    let bytes = loaded.total_bytes().max(stored.total_bytes());
    let limit = options.max_bytes.min(isize::MAX as u64);
    if bytes > limit {
        return Err(TextureErrorKind::TooLarge { bytes, limit });
    }
    Ok((conversion, loaded))
}

fn decode(bytes: &[u8], options: &LoadOptions) -> Result<TextureData> {
    let file = files::open(bytes)?;
    let (conversion, layout) = plan(&file.header, options)?;
    let mut levels: Vec<_> =
        (file.read_levels)()?.into_iter().map(|level| conversion.apply(level)).collect();
    if (0..).zip(&levels).any(|(mip, level)| level.len() as u64 != layout.level_bytes(mip)) {
        return Err(TextureErrorKind::Corrupt(
            "its data is not the size that its header gives".into(),
        ));
    }
    if layout.levels > file.header.layout.levels {
        levels.extend(mips::generate(&layout, 0, &levels[0])?);
    }
    Ok(TextureData {
        layout,
        levels,
        swizzle: conversion.remaining_swizzle(),
        source_is_srgb: conversion.srgb,
    })
}

#[cfg(test)]
mod tests {
    use super::super::{DeviceLimits, TextureShape};
    use super::*;
    use ash::vk::Format as F;
    use std::sync::Arc;

    fn plan_on(device: DeviceLimits, layout: Layout, srgb: bool) -> Result<F> {
        let options = LoadOptions { device, ..LoadOptions::default() };
        plan(&Header::new(layout, srgb), &options).map(|(_, loaded)| loaded.format)
    }

    fn lacking(missing: F) -> DeviceLimits {
        DeviceLimits { has_format: Arc::new(move |format| format != missing), ..Default::default() }
    }

    #[test]
    fn a_compressed_format_that_the_device_lacks_is_named() {
        let etc2 = F::ETC2_R8G8B8_SRGB_BLOCK;
        let error = plan_on(lacking(etc2), Layout::single(etc2, 4, 4), true).unwrap_err();
        assert!(error.to_string().contains("cannot sample ETC2_R8G8B8_SRGB_BLOCK"), "{error}");
    }

    #[test]
    fn a_plain_format_that_the_device_lacks_is_replaced() {
        for (missing, substitute) in [
            (F::R32G32B32A32_SFLOAT, F::R16G16B16A16_SFLOAT),
            (F::R16_UNORM, F::R32G32B32A32_SFLOAT),
            (F::R4G4B4A4_UNORM_PACK16, F::R8G8B8A8_UNORM),
        ] {
            let format = plan_on(lacking(missing), Layout::single(missing, 4, 4), false);
            assert_eq!(format.unwrap(), substitute);
        }
    }

    #[test]
    fn each_shape_is_held_to_its_own_limit() {
        let device = DeviceLimits {
            max_side_2d: 64,
            max_side_cube: 32,
            max_side_3d: 16,
            max_layers: 8,
            ..Default::default()
        };
        for (shape, extent, layers, excess) in [
            (TextureShape::D2Array, [64, 64, 1], 8, None),
            (
                TextureShape::D2,
                [1, 65, 1],
                1,
                Some("height of 65 is past the device's limit of 64"),
            ),
            (TextureShape::Cube, [33, 33, 1], 6, Some("width of 33")),
            (TextureShape::D3, [1, 1, 17], 1, Some("depth of 17")),
            (TextureShape::CubeArray, [1, 1, 1], 12, Some("layer count of 12")),
        ] {
            let layout = Layout { format: F::R8_UNORM, shape, extent, layers, levels: 1 };
            match (plan_on(device.clone(), layout, false), excess) {
                (Ok(_), None) => {}
                (Err(error), Some(excess)) => {
                    assert!(error.to_string().contains(excess), "{error}")
                }
                (outcome, _) => panic!("{shape:?}: {outcome:?}"),
            }
        }
    }
}
