//! Stages that declare different parts of the push constants.

use std::collections::BTreeMap;

use bindless_spirv::reflect::Type;

use super::names;
use super::shapes::{Member, Shapes};

// SPIR-V's execution models.
const VERTEX: u32 = 0;
const FRAGMENT: u32 = 4;
const COMPUTE: u32 = 5;
const MESH: u32 = 5365;

/// A shader that has push constants.
pub(super) struct Pusher {
    pub(super) shader: usize,
    /// Its file's name, up to the first dot.
    pub(super) stem: String,
    pub(super) model: u32,
    pub(super) block: usize,
}

/// For the blocks of a vertex or mesh shader and of a fragment shader, the shape that holds both.
pub(super) type Joins = BTreeMap<(usize, usize), usize>;

/// Adds a shape for all stages of one name, and for each other pair that could be a pipeline,
/// unless their blocks disagree or one of them covers the rest.
pub(super) fn join(shapes: &mut Shapes, pushers: &[Pusher]) -> Joins {
    let mut by_stem = BTreeMap::<_, Vec<_>>::new();
    for pusher in pushers.iter().filter(|it| it.model != COMPUTE) {
        by_stem.entry(&pusher.stem).or_default().push(pusher);
    }
    let mut joins = Joins::new();
    let mut add = |shapes: &mut Shapes, name: String, group: &[&Pusher]| {
        let wanted: Vec<_> = pairs(group)
            .map(|(a, b)| (a.block, b.block))
            .filter(|it| !joins.contains_key(it))
            .collect();
        if (group.len() > 2 || !wanted.is_empty() || pairs(group).next().is_none())
            && let Some(whole) = merge(shapes, name, group)
        {
            joins.extend(wanted.into_iter().map(|pair| (pair, whole)));
        }
    };
    for (stem, group) in by_stem {
        add(shapes, names::camel(stem, "Shader") + "Push", &group);
    }
    let all: Vec<_> = pushers.iter().collect();
    for (first, second) in pairs(&all) {
        let name = shapes.all[first.block].name.clone() + &shapes.all[second.block].name;
        add(shapes, name, &[first, second]);
    }
    joins
}

fn pairs<'a>(group: &[&'a Pusher]) -> impl Iterator<Item = (&'a Pusher, &'a Pusher)> {
    let firsts = group.iter().filter(|it| matches!(it.model, VERTEX | MESH));
    firsts.flat_map(|&first| {
        let seconds =
            group.iter().filter(move |it| it.model == FRAGMENT && it.block != first.block);
        seconds.map(move |&second| (first, second))
    })
}

fn merge(shapes: &mut Shapes, mut name: String, group: &[&Pusher]) -> Option<usize> {
    let mut members: Vec<Member> =
        group.iter().flat_map(|it| shapes.all[it.block].members.clone()).collect();
    members.sort_by_key(|it| it.offset);
    members.dedup();
    if members.array_windows().any(|[a, b]| a.offset + size(shapes, &a.ty) > b.offset) {
        return None;
    }
    if let Some(whole) = group.iter().find(|it| shapes.all[it.block].members == members) {
        return Some(whole.block);
    }
    // A name that the shaders use must keep its meaning.
    while shapes.all.iter().any(|it| it.name == name && it.members != members) {
        name += "Joined";
    }
    let is_transposed = shapes.all[group[0].block].is_transposed;
    let whole = shapes.intern(group[0].shader, name, members, is_transposed);
    shapes.all[whole].wanted = true;
    shapes.all[whole].joins = group.iter().map(|it| it.block).collect();
    Some(whole)
}

/// Up to its last byte.
fn size(shapes: &Shapes, ty: &Type) -> u64 {
    let repeat = |count: u32, stride: u32, last: u64| {
        (u64::from(count.saturating_sub(1)) * u64::from(stride))
            .saturating_add(last)
            .min(u32::MAX.into())
    };
    match *ty {
        Type::Scalar(scalar) => scalar.size().into(),
        Type::Vector(scalar, count) => (scalar.size() * count).into(),
        Type::Matrix { scalar, columns, rows, stride, row_major } => {
            let (lines, across) = if row_major { (rows, columns) } else { (columns, rows) };
            repeat(lines, stride, (scalar.size() * across).into())
        }
        Type::Array { ref element, length, stride } => {
            repeat(length.unwrap_or(1), stride, size(shapes, element))
        }
        Type::Struct(id) => {
            shapes.all[id].members.last().map_or(0, |it| it.offset + size(shapes, &it.ty))
        }
        _ => 8,
    }
}
