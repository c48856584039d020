//! Values with several parts, so that one varying member does not taint its neighbours.

use super::function::Visitor;
use super::graph::{Node, UNIFORM};
use super::memory::Place;
use super::rules::operands;
use crate::module::{Inst, Kind, Op};

#[derive(Clone, Copy)]
pub(super) enum Value {
    /// One node stands for every part.
    Whole(Node),
    /// A range of [`Visitor::parts`].
    Split { first: u32, len: u32 },
}

impl Value {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Whole(_) => 1,
            Self::Split { len, .. } => len as usize,
        }
    }
}

impl<'f> Visitor<'f> {
    pub(super) fn part(&self, value: Value, part: usize) -> Node {
        match value {
            Value::Whole(node) => node,
            Value::Split { first, .. } => self.parts[first as usize + part],
        }
    }

    pub(super) fn whole(&mut self, value: Value) -> Node {
        if let Value::Whole(node) = value {
            return node;
        }
        (0..value.len()).fold(UNIFORM, |all, part| self.graph.both(all, self.part(value, part)))
    }

    /// `value` in a form that can be asked for `len` parts.
    pub(super) fn fit(&mut self, value: Value, len: usize) -> Value {
        if value.len() == len { value } else { Value::Whole(self.whole(value)) }
    }

    pub(super) fn build(
        &mut self,
        len: usize,
        mut part: impl FnMut(&mut Self, usize) -> Node,
    ) -> Value {
        if len == 1 {
            return Value::Whole(part(self, 0));
        }
        self.budget.note(len / 4);
        let first = self.parts.len();
        self.parts.resize(first + len, UNIFORM);
        for index in 0..len {
            self.parts[first + index] = part(self, index);
        }
        Value::Split { first: first as u32, len: len as u32 }
    }

    /// The operand `id`, with as many parts as its type has.
    fn operand(&mut self, id: u32) -> (Value, usize) {
        let len = self.module.type_of(id).parts as usize;
        let value = self.value(id);
        (self.fit(value, len), len)
    }

    fn parts_of(&self, inst: &Inst<'_>) -> usize {
        self.module.types[inst.ty].parts as usize
    }

    pub(super) fn componentwise(&mut self, inst: &Inst<'f>) -> Value {
        // A bitcast between a pointer or scalar and a vector mixes the components.
        let mixes = inst.is(Op::Bitcast)
            && self.module.type_of(inst.arg(0)).parts as usize != self.parts_of(inst);
        let len = if mixes { 1 } else { self.parts_of(inst) };
        operands(inst).fold(Value::Whole(UNIFORM), |all, id| {
            let value = self.value(id);
            let value = self.fit(value, len);
            match (all, value) {
                (Value::Whole(UNIFORM), only) | (only, Value::Whole(UNIFORM)) => only,
                _ => self.build(all.len().max(value.len()), |this, part| {
                    this.graph.both(this.part(all, part), this.part(value, part))
                }),
            }
        })
    }

    pub(super) fn construct(&mut self, inst: &Inst<'f>) -> Value {
        let module = self.module;
        let len = self.parts_of(inst);
        let given: usize = inst.args.iter().map(|&id| module.type_of(id).parts as usize).sum();
        if given != len {
            // The elements of a long array share their parts, member by member.
            return match module.types[inst.ty].kind {
                Kind::Sequence { split: 0, .. } => self.componentwise(inst),
                _ => Value::Whole(self.combine(operands(inst))),
            };
        }
        let mut nodes = Vec::with_capacity(len);
        for &id in inst.args {
            let (value, len) = self.operand(id);
            nodes.extend((0..len).map(|part| self.part(value, part)));
        }
        self.build(len, |_, part| nodes[part])
    }

    fn place_in(&self, composite: u32, indices: &[u32]) -> Place {
        let types = &self.module.types;
        let whole = Place::new(0, self.module.type_index(composite), types);
        indices.iter().fold(whole, |place, &index| place.step(Some(index), types))
    }

    pub(super) fn extract(&mut self, inst: &Inst<'f>) -> Value {
        let (value, _) = self.operand(inst.arg(0));
        if value.len() == 1 {
            return value;
        }
        let place = self.place_in(inst.arg(0), inst.args_from(1));
        self.build(place.len(), |this, part| {
            place
                .cells(part)
                .fold(UNIFORM, |all, cell| this.graph.both(all, this.part(value, cell)))
        })
    }

    pub(super) fn insert(&mut self, inst: &Inst<'f>) -> Value {
        let (composite, len) = self.operand(inst.arg(1));
        let place = self.place_in(inst.arg(1), inst.args_from(2));
        let object = self.value(inst.arg(0));
        let object = self.fit(object, place.len());
        let mut nodes: Vec<Node> = (0..len).map(|part| self.part(composite, part)).collect();
        for part in 0..place.len() {
            for cell in place.cells(part) {
                let kept = if place.is_shared() { nodes[cell] } else { UNIFORM };
                nodes[cell] = self.graph.both(kept, self.part(object, part));
            }
        }
        self.build(len, |_, part| nodes[part])
    }

    pub(super) fn shuffle(&mut self, inst: &Inst<'f>) -> Value {
        let is_split = |ty| matches!(self.module.types[ty].kind, Kind::Sequence { split: 1.., .. });
        let types =
            [inst.ty, self.module.type_index(inst.arg(0)), self.module.type_index(inst.arg(1))];
        if !types.into_iter().all(is_split) {
            return Value::Whole(self.combine(operands(inst)));
        }
        let (first, first_len) = self.operand(inst.arg(0));
        let (second, second_len) = self.operand(inst.arg(1));
        self.build(self.parts_of(inst), |this, part| match inst.arg(2 + part) as usize {
            pick if pick < first_len => this.part(first, pick),
            pick if pick - first_len < second_len => this.part(second, pick - first_len),
            _undefined => UNIFORM,
        })
    }
}
