//! Adds to `slangc`'s output what `bindless.slang` cannot say.

use std::collections::{HashMap, HashSet};

use crate::sources::includes::{Files, LAST_NUMBER};
use crate::words::{self, encode, op, opcode, string};

/// `bindless_site` in `macros.h`.
const SITE: u32 = 0xff00_00b1;

const CORE_EXTENSIONS: [&str; 2] =
    ["SPV_KHR_physical_storage_buffer", "SPV_KHR_storage_buffer_storage_class"];

const ALIASED: u32 = 20;
const COHERENT: u32 = 23;
const NON_WRITABLE: u32 = 24;
const READ_WITHOUT_FORMAT: u32 = 55;

/// Gives each accessor its caller's file and line, each file its name in the project, and the
/// heap's writable arrays their decorations. Also returns whether there was an accessor.
///
/// `number` finds one of `files` by `slangc`'s name for it.
pub(super) fn complete(
    module: &[u32],
    number: impl Fn(&str) -> Option<usize>,
    files: &Files<'_>,
) -> (Vec<u32>, bool) {
    let (header, instructions) = words::split(module);
    let instructions: Vec<_> = instructions.collect();
    let names = words::names(module);
    let is_internal = |id| names.get(&id).is_some_and(|name| name.starts_with("bindless_"));
    let reads_images =
        instructions.iter().any(|it| matches!(opcode(it), op::IMAGE_READ | op::IMAGE_SPARSE_READ));

    let (mut header, mut output) = (header.to_vec(), Vec::new());
    let (mut own_files, mut sites) = (HashMap::new(), Vec::<(u32, u32)>::new());
    let (mut placeholder, mut site) = (None, SITE);
    for &instruction in &instructions {
        let mut edited = instruction.to_vec();
        match (opcode(instruction), &instruction[1..]) {
            // Slang asks for it with every RWTexture, and many GPUs lack it.
            (op::CAPABILITY, [READ_WITHOUT_FORMAT]) if !reads_images => continue,
            // SPIR-V 1.5 took these into the core, and they keep older optimisers from working.
            (op::EXTENSION, name)
                if words::minor_version(module) >= 5
                    && CORE_EXTENSIONS.contains(&&*string(name)) =>
            {
                continue;
            }
            (op::STRING, &[id, ref text @ ..]) => {
                if let Some(at) = number(&string(text)) {
                    let file = &files.files[at];
                    own_files
                        .extend((!file.is_builtin()).then_some((id, at.min(LAST_NUMBER) as u32)));
                    edited = encode(
                        op::STRING,
                        &[&[id], &words::literal(file.name.as_bytes())[..]].concat(),
                    );
                }
            }
            (op::CONSTANT, &[ty, id, SITE]) => placeholder = Some((ty, id)),
            (op::FUNCTION, _) => site = SITE,
            (op::LINE, &[file, line, _]) if own_files.contains_key(&file) => {
                site = own_files[&file] << 24 | (line & 0xffff) << 8;
            }
            (op::FUNCTION_CALL, &[_, _, callee, ..]) if is_internal(callee) && site != SITE => {
                for argument in edited[4..]
                    .iter_mut()
                    .filter(|it| placeholder.is_some_and(|(_, id)| id == **it))
                {
                    if sites.last().is_none_or(|last| last.1 != site) {
                        sites.push((header[3], site));
                        header[3] += 1;
                    }
                    *argument = header[3] - 1;
                }
            }
            _ => {}
        }
        output.push(edited);
    }
    let position = |output: &[Vec<u32>], code| output.iter().position(|it| opcode(it) == code);
    if let (Some((ty, _)), Some(at)) = (placeholder, position(&output, op::FUNCTION)) {
        output
            .splice(at..at, sites.iter().map(|&(id, site)| encode(op::CONSTANT, &[ty, id, site])));
    }
    if let Some(at) = position(&output, op::DECORATE) {
        output.splice(at..at, decorations(&instructions, &names));
    }
    ([header, output.concat()].concat(), names.values().any(|name| name == "bindless_is_fault"))
}

/// Several variables of one binding may reach the same memory.
fn decorations(instructions: &[&[u32]], names: &HashMap<u32, String>) -> Vec<Vec<u32>> {
    let is_read_only = |id| instructions.contains(&&encode(op::DECORATE, &[id, NON_WRITABLE])[..]);
    let variables =
        instructions.iter().filter(|it| opcode(it) == op::VARIABLE).filter_map(|it| it.get(2));
    let decorate = |&id: &u32| {
        let wanted: &[u32] = match names.get(&id).map(String::as_str) {
            Some("bindless_coherent_buffers") => &[ALIASED, COHERENT],
            Some(
                "bindless_storage_buffers"
                | "bindless_storage_images"
                | "bindless_storage_texel_buffers",
            ) if !is_read_only(id) => &[ALIASED],
            _ => &[],
        };
        wanted.iter().map(move |&it| encode(op::DECORATE, &[id, it]))
    };
    variables.flat_map(decorate).collect()
}

/// Takes out names and lines. The strings that `printf` uses stay.
pub(super) fn strip(module: &[u32]) -> Vec<u32> {
    let extended = words::split(module).1.filter(|it| opcode(it) == op::EXT_INST);
    let needed: HashSet<_> = extended.flat_map(|it| it.iter().skip(5)).collect();
    let (header, instructions) = words::split(module);
    let kept = instructions.filter(|it| match opcode(it) {
        op::STRING => it.get(1).is_some_and(|id| needed.contains(id)),
        op::SOURCE | op::SOURCE_CONTINUED | op::NAME | op::MEMBER_NAME | op::LINE | op::NO_LINE => {
            false
        }
        _ => true,
    });
    header.iter().chain(kept.flatten()).copied().collect()
}
