//! The numbers that compiled shaders depend on. They never change within a [`VERSION`].

use std::fmt::Write;

use crate::DescriptorKind;
use crate::kind::KINDS;
use crate::slot::TYPES;

/// The version of the bindings, the handle bits and the heap's data layout.
pub const VERSION: u32 = 1;
/// Low bits of a [`ShaderHandle`](crate::ShaderHandle) that hold the index.
pub const INDEX_BITS: u32 = 20;
/// The size of the one push-constant range that all pipelines share.
pub const PUSH_CONSTANT_BYTES: u32 = 128;
/// Specialisation constant ids that belong to the heap.
pub const RESERVED_CONSTANT_IDS: std::ops::Range<u32> = 2000..2016;

pub(crate) const INDEX_MASK: u32 = (1 << INDEX_BITS) - 1;
pub(crate) const DATA_BINDING: u32 = 7;
pub(crate) const VIEW_BITS: u32 = 4;
/// The size of the placeholder buffer: room for one large struct.
pub(crate) const PLACEHOLDER_BYTES: u32 = 65_536;

pub(crate) const ID_CHECK_LEVEL: u32 = RESERVED_CONSTANT_IDS.start;
pub(crate) const ID_PIPELINE: u32 = ID_CHECK_LEVEL + 1;
pub(crate) const ID_FIRST_LENGTH: u32 = ID_CHECK_LEVEL + 2;

pub(crate) const FAULT_BANKS: u32 = 8;
pub(crate) const FAULT_RECORDS: u32 = 255;
pub(crate) const FAULT_WORDS: u32 = 8;
/// A bank starts with one record's worth of words, whose first flags an overflow.
pub(crate) const FAULT_BANK_WORDS: u32 = (FAULT_RECORDS + 1) * FAULT_WORDS;

pub(crate) const FAULT_OUT_OF_RANGE: u32 = 1;
pub(crate) const FAULT_UNWRITTEN: u32 = 2;
pub(crate) const FAULT_STALE: u32 = 3;
pub(crate) const FAULT_WRONG_TYPE: u32 = 4;
pub(crate) const FAULT_ELEMENT: u32 = 5;
pub(crate) const FAULT_STREAMED: u32 = 6;

/// The number by which a shader names a kind and view type.
pub(crate) const fn type_id(kind: DescriptorKind, view: u8) -> u32 {
    kind.binding() << VIEW_BITS | view as u32
}

fn glsl_name(kind: DescriptorKind) -> &'static str {
    match kind {
        DescriptorKind::Sampler => "samplers",
        DescriptorKind::SampledImage => "sampled_images",
        DescriptorKind::StorageImage => "storage_images",
        DescriptorKind::StorageBuffer => "storage_buffers",
        DescriptorKind::UniformBuffer => "uniform_buffers",
        DescriptorKind::CombinedImage => "combined_images",
        DescriptorKind::AccelerationStructure => "acceleration_structures",
    }
}

/// The text of `bindless/constants.glsl`, which `bindless.glsl` includes.
pub fn glsl_constants() -> String {
    let mut text = String::from("// Generated from bindless_heap::interface. Do not edit.\n\n");
    write_glsl_constants(&mut text).expect("writing to a string cannot fail");
    text
}

fn write_glsl_constants(out: &mut String) -> std::fmt::Result {
    for (name, value) in [
        ("VERSION", VERSION),
        ("INDEX_MASK", INDEX_MASK),
        ("VIEW_BITS", VIEW_BITS),
        ("TYPE_BUFFER", type_id(DescriptorKind::StorageBuffer, 0)),
        ("PLACEHOLDER_BYTES", PLACEHOLDER_BYTES),
        ("FAULT_BANKS", FAULT_BANKS),
        ("FAULT_RECORDS", FAULT_RECORDS),
        ("FAULT_WORDS", FAULT_WORDS),
        ("FAULT_BANK_WORDS", FAULT_BANK_WORDS),
        ("FAULT_OUT_OF_RANGE", FAULT_OUT_OF_RANGE),
        ("FAULT_UNWRITTEN", FAULT_UNWRITTEN),
        ("FAULT_STALE", FAULT_STALE),
        ("FAULT_WRONG_TYPE", FAULT_WRONG_TYPE),
        ("FAULT_ELEMENT", FAULT_ELEMENT),
        ("FAULT_STREAMED", FAULT_STREAMED),
    ] {
        writeln!(out, "#define BINDLESS_{name} {value}u")?;
    }
    writeln!(out, "#define BINDLESS_ID_CHECK_LEVEL {ID_CHECK_LEVEL}")?;
    writeln!(out, "#define BINDLESS_ID_PIPELINE {ID_PIPELINE}")?;
    writeln!(out, "#define BINDLESS_BINDING_DATA {DATA_BINDING}")?;
    for kind in KINDS {
        let name = glsl_name(kind).to_uppercase();
        writeln!(out, "#define BINDLESS_BINDING_{name} {}", kind.binding())?;
        writeln!(out, "#define BINDLESS_RESERVED_{name} {}u", kind.reserved())?;
    }
    writeln!(out)?;
    for name in TYPES.iter().map(|ty| ty.2).chain(["StreamedTexture"]) {
        writeln!(out, "struct {name}Handle {{ uint bits; }};")?;
    }
    write!(out, "\n#define BINDLESS_FOR_EACH_KIND(X)")?;
    for kind in KINDS {
        let (name, binding) = (glsl_name(kind), kind.binding());
        write!(out, " \\\n    X({name}, {binding}, {})", ID_FIRST_LENGTH + binding)?;
    }
    write!(out, "\n\n#define BINDLESS_FOR_EACH_TYPE(X)")?;
    for &(kind, view, name) in TYPES {
        let (array, id, reserved) = (glsl_name(kind), type_id(kind, view), kind.reserved());
        write!(out, " \\\n    X({name}, {array}, {id}u, {reserved}u)")?;
    }
    writeln!(out)
}
