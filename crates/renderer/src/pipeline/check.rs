//! Holding a description against the device and the shaders.

use std::collections::BTreeMap;

use ash::vk::{self, FormatFeatureFlags as Feature};
use bindless_textures::block_of;

use super::desc::{Blend, GraphicsState};
use super::formats::{DEPTH, Formats, MAX_COLORS, too_many_colors};
use crate::error::{Result, invalid};
use crate::memory::Core;
use crate::resource::ImageDesc;

impl GraphicsState {
    pub(super) fn check(&self, core: &Core, name: &str) -> Result<Formats> {
        if self.colors.len() > MAX_COLORS {
            return Err(too_many_colors(name));
        }
        let handles = &core.context.handles;
        let require = |format, is_known: bool, needed| {
            // SAFETY: the formats that the renderer knows are core ones.
            let has = || unsafe {
                handles.instance.get_physical_device_format_properties(handles.physical, format)
            };
            let problem = || format!("{format:?} lacks {needed:?} here. Choose another format");
            (is_known && has().optimal_tiling_features.contains(needed))
                .then_some(format)
                .ok_or_else(|| invalid(name, problem()))
        };
        let mut formats = Formats { all: Default::default(), samples: self.samples };
        for (at, (&(format, _), blend)) in self.colors.iter().zip(self.blends()).enumerate() {
            let needed = if blend == Blend::Opaque {
                Feature::COLOR_ATTACHMENT
            } else {
                Feature::COLOR_ATTACHMENT_BLEND
            };
            formats.all[at] = require(format, block_of(format).is_some(), needed)?;
        }
        if self.depth != vk::Format::UNDEFINED {
            let is_depth = ImageDesc::new(self.depth, [1, 1]).is_depth();
            formats.all[DEPTH] = require(self.depth, is_depth, Feature::DEPTH_STENCIL_ATTACHMENT)?;
        }
        self.problem(core, &formats).map_or(Ok(formats), |problem| Err(invalid(name, problem)))
    }

    fn problem(&self, core: &Core, formats: &Formats) -> Option<String> {
        let faces = self.stencil.iter().flatten();
        let mut compares = faces.clone().map(|it| it.compare_op).chain([self.depth_compare]);
        let mut operations = faces.flat_map(|it| [it.fail_op, it.pass_op, it.depth_fail_op]);
        let counts = core.limits.framebuffer_color_sample_counts
            & core.limits.framebuffer_depth_sample_counts;
        let Self { samples, topology, .. } = *self;
        Some(
            if let Some(compare) =
                compares.find(|it| !(vk::CompareOp::NEVER..=vk::CompareOp::ALWAYS).contains(it))
            {
                format!("{compare:?} is no comparison. Use a named one")
            } else if let Some(operation) = operations
                .find(|it| !(vk::StencilOp::KEEP..=vk::StencilOp::DECREMENT_AND_WRAP).contains(it))
            {
                format!("{operation:?} is no stencil operation. Use a named one")
            } else if self.stencil.is_some() && formats.stencil() == vk::Format::UNDEFINED {
                "there is no stencil to test. Give `depth` a format such as D32_SFLOAT_S8_UINT"
                    .into()
            } else if !(vk::PrimitiveTopology::POINT_LIST..=vk::PrimitiveTopology::TRIANGLE_STRIP)
                .contains(&topology)
            {
                format!(
                    "{topology:?} is not drawn. Use a list or a strip of points, lines or triangles"
                )
            } else if !samples.is_power_of_two() || counts.as_raw() & samples == 0 {
                format!("targets cannot have {samples} samples here. Use one of {counts:?}")
            } else if self.blends().any(|it| Some(it) != self.blends().next())
                && !core.context.handles.abilities.independent_blend
            {
                "the device lacks independentBlend. Blend all targets alike".into()
            } else {
                return None;
            },
        )
    }
}

/// An unsuffixed `1.0` is an `f64`, whose size Vulkan forbids for a `float`.
pub(super) fn check_constants(
    name: &str,
    spirv: &[u32],
    given: &BTreeMap<u32, Vec<u8>>,
) -> Result<()> {
    const TYPE_BOOL: u32 = 20;
    const TYPE_INT: u32 = 21;
    const TYPE_FLOAT: u32 = 22;
    const SPEC_CONSTANT_TRUE: u32 = 48;
    const SPEC_CONSTANT: u32 = 50;
    const DECORATE: u32 = 71;
    const SPEC_ID: u32 = 1;
    let (mut ids, mut sizes) = (BTreeMap::new(), BTreeMap::new());
    let mut rest = spirv.get(5..).filter(|_| !given.is_empty()).unwrap_or_default();
    while let Some([first, operands @ ..]) =
        rest.first().and_then(|it| rest.split_off(..(it >> 16) as usize))
    {
        match (first & 0xffff, operands) {
            (DECORATE, &[target, SPEC_ID, id]) => _ = ids.insert(target, id),
            (TYPE_BOOL, &[ty]) => _ = sizes.insert(ty, 4),
            (TYPE_INT | TYPE_FLOAT, &[ty, bits, ..]) => _ = sizes.insert(ty, bits as usize / 8),
            (SPEC_CONSTANT_TRUE..=SPEC_CONSTANT, [ty, target, ..]) => {
                if let Some((id, &size)) = ids.get(target).zip(sizes.get(ty))
                    && let Some(wrong) = given.get(id).map(Vec::len).filter(|&it| it != size)
                {
                    let problem = format!(
                        "constant {id} has {size} bytes, not {wrong}. Write its type, as in 1.0f32"
                    );
                    return Err(invalid(name, problem));
                }
            }
            _ => {}
        }
    }
    Ok(())
}
