//! Making a texture's mip levels, against decoding its file. No device takes part.

#[path = "../../../textures/tests/texture_files/picture.rs"]
mod picture;

use bindless_heap::Backend;
use bindless_renderer::{LoadOptions, TextureData};

use super::Reading;
use crate::Result;
use crate::timing::{Clock, medians};

const ROUNDS: usize = 11;
const SIDE: u32 = 4096;

pub(super) fn against_decode(_: Backend) -> Result<Vec<Reading>> {
    let file = picture::png([SIDE; 2])?;
    let decode =
        || TextureData::decode("bench", &file, &LoadOptions::default().generate_mips(false));
    let decoded = decode()?;
    check(&decoded.clone().with_generated_mips()?)?;
    // Neither side's time includes a copy, or freeing its result.
    let [mips, decoding] = medians(
        ROUNDS,
        [&mut || time(decoded.clone(), TextureData::with_generated_mips), &mut || {
            time((), |()| decode())
        }],
    )?;
    Ok(vec![Reading::ratio("the mips of a 4096 × 4096 PNG / decoding it", mips, decoding)])
}

fn time<T>(
    input: T,
    work: impl FnOnce(T) -> Result<TextureData, bindless_renderer::TextureError>,
) -> Result<f64> {
    let mut kept = None;
    Clock::Thread.time(1, || {
        kept = Some(work(input)?);
        Ok(())
    })
}

/// Red runs evenly from black to nearly white, and the mean of that light is 150 in sRGB.
fn check(texture: &TextureData) -> Result {
    match texture.level(SIDE.ilog2()) {
        Some(&[red, _, _, 255]) if red.abs_diff(150) <= 3 => Ok(()),
        other => Err(format!("the last mip level is {other:?}").into()),
    }
}
