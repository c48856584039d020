//! The text of the generated items.

use super::layout::RustStruct;

/// Source text, line by line.
#[derive(Default)]
pub(super) struct Code {
    pub(super) text: String,
    depth: usize,
}

impl Code {
    /// Adds `lines`, indenting from a line that ends in `{` to one that starts with `}`.
    pub(super) fn push(&mut self, lines: &str) {
        for line in lines.split('\n').map(str::trim_start) {
            if line.starts_with('}') {
                self.depth -= 1;
            }
            if !line.is_empty() {
                self.text += &"    ".repeat(self.depth);
            }
            self.text += line;
            self.text.push('\n');
            if line.ends_with('{') && !line.starts_with("//") {
                self.depth += 1;
            }
        }
    }

    /// Adds `lines` after an empty line, unless they are the first in their block.
    pub(super) fn item(&mut self, lines: &str) {
        if !self.text.ends_with("{\n") {
            self.text.push('\n');
        }
        self.push(lines);
    }

    pub(super) fn define(&mut self, item: &RustStruct, heap: &str) {
        let RustStruct { name, doc, size, fields, .. } = item;
        self.item(&format!(
            "/// {doc}
            #[repr(C)]
            #[derive(Clone, Copy, Debug, PartialEq)]
            pub struct {name} {{"
        ));
        for field in fields {
            self.push(&format!("/// {}\npub {}: {},", field.doc, field.name, field.ty.spelling));
        }
        self.push(&format!(
            "}}
            const _: () = {{
            assert!(::core::mem::size_of::<{name}>() == {size});"
        ));
        for field in fields {
            let (field, offset) = (&field.name, field.offset);
            self.push(&format!("assert!(::core::mem::offset_of!({name}, {field}) == {offset});"));
        }
        self.push(&format!(
            "}};
            // SAFETY: every field is `Pod`.
            unsafe impl {heap}::bytemuck::Zeroable for {name} {{}}
            // SAFETY: it is `repr(C)`, and its fields are `Pod` and cover every byte.
            unsafe impl {heap}::bytemuck::Pod for {name} {{}}
            impl ::core::default::Default for {name} {{
            fn default() -> Self {{ {heap}::bytemuck::Zeroable::zeroed() }}
            }}"
        ));
        if let Some(value) = fields.first().filter(|_| item.is_wrapper) {
            self.push(&format!(
                "impl ::core::convert::From<{0}> for {name} {{
                fn from(value: {0}) -> Self {{ Self {{ value, ..::core::default::Default::default() }} }}
                }}",
                value.ty.spelling
            ));
        }
    }
}
