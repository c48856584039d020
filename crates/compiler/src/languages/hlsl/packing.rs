//! Vulkan's rules for offsets and strides, without `scalarBlockLayout`. Direct3D packs tighter.

use bindless_spirv::reflect::{Reflection, Struct, Type};

pub(super) struct Rules<'a> {
    pub(super) reflection: &'a Reflection,
    /// Arrays and structs align to 16 bytes in a uniform buffer, and to 1 elsewhere.
    pub(super) least: u64,
}

impl Rules<'_> {
    /// The name of the first member of `whole` that is out of place, and its offset.
    pub(super) fn misplaced<'s>(&self, whole: &'s Struct) -> Option<(&'s str, u32)> {
        let mut members: Vec<_> = whole.members.iter().collect();
        members.sort_by_key(|it| it.offset);
        let mut free = 0;
        let found = members.into_iter().find(|member| {
            let (offset, (size, align)) = (u64::from(member.offset), self.measure(&member.ty));
            let is_placed = offset >= free
                && match member.ty {
                    Type::Vector(scalar, _) if size <= 16 => {
                        offset.is_multiple_of(scalar.size().into())
                            && offset / 16 == (offset + size - 1) / 16
                    }
                    Type::Vector(..) => offset.is_multiple_of(16),
                    Type::Array { stride, .. } | Type::Matrix { stride, .. } => {
                        offset.is_multiple_of(align) && u64::from(stride).is_multiple_of(align)
                    }
                    _ => offset.is_multiple_of(align),
                };
            let is_padded =
                matches!(member.ty, Type::Array { .. } | Type::Matrix { .. } | Type::Struct(_));
            free = (offset + size).next_multiple_of(if is_padded { align } else { 1 });
            !is_placed
        });
        found.map(|it| (it.name.as_str(), it.offset))
    }

    /// Its size without trailing padding, and its alignment.
    fn measure(&self, ty: &Type) -> (u64, u64) {
        let repeat = |(size, align): (u64, u64), count: u32, stride: u32| {
            let before_last = u64::from(count.saturating_sub(1)) * u64::from(stride);
            (before_last.saturating_add(size).min(u32::MAX.into()), align.max(self.least))
        };
        match *ty {
            Type::Scalar(scalar) => (scalar.size().into(), scalar.size().into()),
            Type::Vector(scalar, count) => {
                ((scalar.size() * count).into(), (scalar.size() * count.next_power_of_two()).into())
            }
            Type::Matrix { scalar, columns, rows, stride, row_major } => {
                let (lines, across) = if row_major { (rows, columns) } else { (columns, rows) };
                repeat(self.measure(&Type::Vector(scalar, across)), lines, stride)
            }
            Type::Array { ref element, length, stride } => {
                repeat(self.measure(element), length.unwrap_or(1), stride)
            }
            Type::Struct(index) => self.reflection.structs[index].members.iter().fold(
                (0, self.least),
                |whole, member| {
                    let (size, align) = self.measure(&member.ty);
                    (whole.0.max(u64::from(member.offset) + size), whole.1.max(align))
                },
            ),
            _ => (8, 8),
        }
    }
}
