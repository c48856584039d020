//! Which format Basis Universal data becomes.

use super::descriptor::{Channels, Encoding};
use crate::data::Swizzle;
use crate::files::opened::{GREY, Header};
use crate::format::{self, Family};
use crate::layout::TextureShape;
use crate::options::LoadOptions;
use ash::vk::{ComponentSwizzle as S, Format as F};
use basisu::TargetFormat as T;

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) format: F,
    pub(super) transcoder: T,
}

const fn target(format: F, transcoder: T) -> Target {
    Target { format, transcoder }
}

const ASTC: Target = target(F::ASTC_4X4_UNORM_BLOCK, T::Astc4x4Rgba);
const BC1: Target = target(F::BC1_RGB_UNORM_BLOCK, T::Bc1Rgb);
const BC3: Target = target(F::BC3_UNORM_BLOCK, T::Bc3Rgba);
const BC4: Target = target(F::BC4_UNORM_BLOCK, T::Bc4R);
const BC5: Target = target(F::BC5_UNORM_BLOCK, T::Bc5Rg);
const BC7: Target = target(F::BC7_UNORM_BLOCK, T::Bc7Rgba);
const ETC2_RGB: Target = target(F::ETC2_R8G8B8_UNORM_BLOCK, T::Etc1Rgb);
const ETC2_RGBA: Target = target(F::ETC2_R8G8B8A8_UNORM_BLOCK, T::Etc2Rgba);
const EAC_R: Target = target(F::EAC_R11_UNORM_BLOCK, T::EacR11);
const EAC_RG: Target = target(F::EAC_R11G11_UNORM_BLOCK, T::EacRg11);

/// Best first. ETC1S is a subset of ETC2, and UASTC of ASTC, so those lose nothing.
fn candidates(encoding: Encoding, channels: Channels, srgb: bool) -> &'static [Target] {
    match (encoding, channels, srgb) {
        (_, Channels::Rrr, false) => &[BC4, EAC_R, ASTC, ETC2_RGB],
        (_, Channels::Rrrg, false) => &[BC5, EAC_RG, ASTC],
        // No compressed format decodes sRGB in the channel where the second one lies.
        (_, Channels::Rrrg, true) => &[],
        (Encoding::Etc1s, Channels::Rgba, _) => &[ETC2_RGBA, BC7, ASTC, BC3],
        (Encoding::Etc1s, ..) => &[ETC2_RGB, BC7, ASTC, BC1],
        (Encoding::Uastc, Channels::Rgba, _) => &[ASTC, BC7, ETC2_RGBA, BC3],
        (Encoding::Uastc, ..) => &[ASTC, BC7, ETC2_RGB, BC1],
    }
}

pub(super) fn choose(
    encoding: Encoding,
    channels: Channels,
    header: &Header,
    options: &LoadOptions,
) -> Target {
    let srgb = options.takes_as_srgb(header.srgb);
    let is_bc = |target: &Target| format::family(target.format) == Some(Family::Bc);
    let usable = candidates(encoding, channels, srgb).iter().copied().filter(|target| {
        let format = format::srgb_twin(target.format).filter(|_| srgb).unwrap_or(target.format);
        // Vulkan promises compressed volumes only for BC.
        options.device.is_known_to_have(format)
            && (header.layout.shape != TextureShape::D3 || is_bc(target))
    });
    // Only for BC can the missing levels be made.
    let needs_mips =
        options.generate_mips && header.layout.levels == 1 && header.layout.full_chain() > 1;
    let plain = match channels {
        Channels::Rrr => F::R8_UNORM,
        Channels::Rrrg | Channels::Rg => F::R8G8_UNORM,
        Channels::Rgb | Channels::Rgba => F::R8G8B8A8_UNORM,
    };
    usable.min_by_key(|target| needs_mips && !is_bc(target)).unwrap_or(target(plain, T::Rgba32))
}

impl Target {
    /// Makes every target sample alike, and then applies the file's own swizzle.
    pub(super) fn swizzle(self, channels: Channels, of_file: Swizzle) -> Swizzle {
        let ours = match channels {
            Channels::Rgb | Channels::Rgba => return of_file,
            Channels::Rrr => GREY,
            Channels::Rrrg if self.format == ASTC.format => [S::R, S::A, S::ZERO, S::ONE],
            Channels::Rrrg | Channels::Rg => [S::R, S::G, S::ZERO, S::ONE],
        };
        std::array::from_fn(|c| match of_file[c] {
            S::R => ours[0],
            S::G => ours[1],
            S::B => ours[2],
            S::A => ours[3],
            S::IDENTITY => ours[c],
            constant => constant,
        })
    }
}
