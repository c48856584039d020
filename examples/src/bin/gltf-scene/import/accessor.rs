//! Typed arrays in buffers: of any component type, strided, normalised or sparse.

use bindless_examples::Result;
use gltf::json::accessor::ComponentType;

use super::{Document, item, valid, within};

/// The most elements of an accessor that has no buffer to bound them.
const MAX_IMPLIED_ELEMENTS: u64 = 1 << 22;

impl Document {
    /// Elements of `fewest` to `N` components. Those that the file leaves out are 1, as for alpha.
    pub(super) fn floats<const N: usize>(
        &self,
        index: usize,
        fewest: usize,
    ) -> Result<Vec<[f32; N]>> {
        let accessor = item(&self.root.accessors, index, "accessor")?;
        let read = || {
            let component = valid(&accessor.component_type, "componentType")?.0;
            let width = valid(&accessor.type_, "type")?.multiplicity();
            if !(fewest..=N).contains(&width) {
                return Err(format!("its elements have {width} components, not {N}").into());
            }
            self.elements(index, component.size() * width, |bytes| {
                let mut element = [1.0; N];
                for (value, bytes) in element.iter_mut().zip(bytes.chunks(component.size())) {
                    *value = float(bytes, component, accessor.normalized);
                }
                element
            })
        };
        read().map_err(within(format!("accessor {index}")))
    }

    pub(super) fn indices(&self, index: usize) -> Result<Vec<u32>> {
        use ComponentType::{U8, U16, U32};
        let accessor = item(&self.root.accessors, index, "accessor")?;
        let read = || {
            let width = valid(&accessor.type_, "type")?.multiplicity();
            match (valid(&accessor.component_type, "componentType")?.0, width) {
                (component @ (U8 | U16 | U32), 1) => {
                    self.elements(index, component.size(), unsigned)
                }
                _ => Err("indices must be single unsigned integers".into()),
            }
        };
        read().map_err(within(format!("accessor {index}")))
    }

    /// Decodes each element from its `size` bytes.
    fn elements<T: Clone>(
        &self,
        index: usize,
        size: usize,
        decode: impl Fn(&[u8]) -> T,
    ) -> Result<Vec<T>> {
        let accessor = &self.root.accessors[index];
        let (count, offset) = (accessor.count.0, accessor.byte_offset.map_or(0, |it| it.0));
        let mut elements: Vec<T> = match accessor.buffer_view {
            Some(view) => self.run(view.value(), offset, count, size)?.map(&decode).collect(),
            None if count <= MAX_IMPLIED_ELEMENTS => vec![decode(&vec![0; size]); count as usize],
            None => return Err(format!("it has {count} elements and no buffer view").into()),
        };
        if let Some(sparse) = &accessor.sparse {
            let (places, values, changed) = (&sparse.indices, &sparse.values, sparse.count.0);
            let place_size = valid(&places.component_type, "sparse componentType")?.0.size();
            let places =
                self.run(places.buffer_view.value(), places.byte_offset.0, changed, place_size)?;
            let values =
                self.run(values.buffer_view.value(), values.byte_offset.0, changed, size)?;
            for (place, value) in places.map(unsigned).zip(values) {
                let out_of_range =
                    || format!("sparse index {place} is out of range: it has {count} elements");
                *elements.get_mut(place as usize).ok_or_else(out_of_range)? = decode(value);
            }
        }
        Ok(elements)
    }

    /// The bytes of `count` elements, if the view holds them all.
    fn run(
        &self,
        view: usize,
        offset: u64,
        count: u64,
        size: usize,
    ) -> Result<impl Iterator<Item = &[u8]>> {
        let (bytes, stride) = self.view(view)?;
        let (stride, length) = (stride.unwrap_or(size), bytes.len());
        if stride < size {
            return Err(format!(
                "buffer view {view} has a stride of {stride} for elements of {size} bytes"
            )
            .into());
        }
        let last = count.saturating_sub(1).saturating_mul(stride as u64).saturating_add(offset);
        let needed = last.saturating_add(if count == 0 { 0 } else { size as u64 });
        if needed > length as u64 {
            return Err(
                format!("buffer view {view} is too short: {length} bytes of {needed}").into()
            );
        }
        Ok(bytes[offset as usize..].chunks(stride).take(count as usize).map(move |it| &it[..size]))
    }
}

fn unsigned(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |high, byte| high << 8 | u32::from(*byte))
}

fn float(bytes: &[u8], component: ComponentType, normalized: bool) -> f32 {
    let bits = unsigned(bytes);
    let (value, one) = match component {
        ComponentType::F32 => return f32::from_bits(bits),
        ComponentType::I8 => (f32::from(bits as i8), 127.0),
        ComponentType::U8 => (bits as f32, 255.0),
        ComponentType::I16 => (f32::from(bits as i16), 32767.0),
        ComponentType::U16 => (bits as f32, 65535.0),
        ComponentType::U32 => (bits as f32, u32::MAX as f32),
    };
    if normalized { (value / one).max(-1.0) } else { value }
}
