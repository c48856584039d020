//! Pointers, loads and stores.

use super::calls::Root;
use super::composites::Value;
use super::function::Visitor;
use super::graph::{Node, UNIFORM, VARYING};
use super::rules::{Contents, operands};
use crate::budget::TooComplex;
use crate::module::{Inst, Op, TypeIndex, Types};

/// The cells of one variable that a pointer may cover.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) first_cell: usize,
    /// The offsets from `first_cell` at which the pointee may start.
    starts: u64,
    ty: TypeIndex,
    variable_len: u8,
    len: u8,
    shared: bool,
    /// The pointee is somewhere inside one cell.
    blurred: bool,
}

impl Place {
    pub(super) fn new(first_cell: usize, ty: TypeIndex, types: &Types) -> Self {
        let len = types[ty].parts as u8;
        Self { first_cell, starts: 1, ty, variable_len: len, len, shared: false, blurred: false }
    }

    pub(super) fn step(self, index: Option<u32>, types: &Types) -> Self {
        if self.blurred {
            return self;
        }
        let step = types[self.ty].step(index, types);
        Self {
            starts: bits(step.starts).fold(0, |starts, offset| starts | self.starts << offset),
            ty: step.ty,
            len: if step.blurred { 1 } else { types[step.ty].parts as u8 },
            shared: self.shared || step.shared,
            blurred: step.blurred,
            ..self
        }
    }

    /// The number of parts of the pointee.
    pub(super) fn len(self) -> usize {
        self.len.into()
    }

    /// Whether the cells also stand for other data, so that a write replaces nothing.
    pub(super) fn is_shared(self) -> bool {
        self.shared
    }

    /// The cells that may hold a part of the pointee.
    pub(super) fn cells(self, part: usize) -> impl Iterator<Item = usize> {
        let part = part.min(self.len() - 1);
        bits(self.starts).map(move |start| self.first_cell + start + part)
    }
}

fn bits(set: u64) -> impl Iterator<Item = usize> {
    let rest = |bits: u64| Some(bits).filter(|&bits| bits != 0);
    std::iter::successors(rest(set), move |&bits| rest(bits & (bits - 1)))
        .map(|bits| bits.trailing_zeros() as usize)
}

#[derive(Clone, Copy)]
pub(super) enum Pointer {
    /// Into a `Function` or `Private` variable.
    Own(Place),
    Other(Contents),
}

impl<'f> Visitor<'f> {
    pub(super) fn allocate(&mut self, ty: TypeIndex) -> Place {
        let types = &self.module.types;
        self.budget.note(types[ty].parts as usize / 4);
        Place::new(self.cells.allocate(types[ty].parts as usize), ty, types)
    }

    /// The cells of the `Private` variable at `at`.
    pub(super) fn global(&mut self, at: usize) -> Place {
        if let Some(&place) = self.globals.get(&at) {
            return place;
        }
        let place = self.allocate(self.module.variable_type(at));
        self.globals.insert(at, place);
        self.shared_with_callers.push((Root::Global(at), place));
        place
    }

    pub(super) fn pointer(&mut self, id: u32) -> Pointer {
        let module = self.module;
        let Some(at) = module.def(id) else { return Pointer::Other(Contents::Varying) };
        let inst = &module.insts[at];
        match self.slot(at).map(|slot| self.pointers[slot]) {
            Some(Some(pointer)) => pointer,
            None if inst.is(Op::Variable) && module.types[inst.ty].is_local_pointer() => {
                Pointer::Own(self.global(at))
            }
            _ => Pointer::Other(self.memory.contents(at)),
        }
    }

    pub(super) fn declare_local(&mut self, slot: usize, inst: &Inst<'f>) -> Value {
        let place = self.allocate(self.module.types[inst.ty].pointee());
        self.pointers[slot] = Some(Pointer::Own(place));
        if let Some(&initialiser) = inst.args.get(1) {
            let value = self.value(initialiser);
            self.write(place, UNIFORM, value);
        }
        Value::Whole(UNIFORM)
    }

    /// A pointer's own value is its address.
    pub(super) fn access_chain(&mut self, at: usize, slot: usize) -> Result<Value, TooComplex> {
        let module = self.module;
        let inst = &module.insts[at];
        let chain = module.chain(inst).ok_or(TooComplex)?;
        self.pointers[slot] = Some(match self.pointer(chain.base) {
            Pointer::Own(place) if chain.element.is_some() || place.ty != chain.base_type => {
                // Pointer arithmetic and reinterpretation may end up anywhere in the variable.
                let starts = u64::MAX >> (64 - place.variable_len);
                Pointer::Own(Place { starts, len: 1, shared: true, blurred: true, ..place })
            }
            Pointer::Own(place) => Pointer::Own(
                (chain.indices.iter())
                    .fold(place, |place, &index| place.step(module.constant(index), &module.types)),
            ),
            Pointer::Other(contents) => {
                let choice = self.combine(module.choosing_indices(&chain));
                self.choices.push((at, choice));
                Pointer::Other(self.memory.contents_at(contents, chain.base_type, chain.indices))
            }
        });
        Ok(Value::Whole(self.combine(operands(inst))))
    }

    pub(super) fn load(&mut self, pointer: u32, access: &[u32]) -> Value {
        let mut address = self.node_of(pointer);
        if self.memory.reads.masks_load(pointer) {
            address = self.masked(address);
        }
        match self.pointer(pointer) {
            Pointer::Own(place) => {
                self.build(place.len(), |this, part| this.read_part(place, part, address))
            }
            Pointer::Other(contents) => {
                Value::Whole(match self.memory.loaded(contents, pointer, access) {
                    Contents::Fixed => address,
                    Contents::PerSubgroup => self.per_subgroup(),
                    Contents::Writable | Contents::Varying => VARYING,
                })
            }
        }
    }

    pub(super) fn store(&mut self, pointer: u32, value: Value) -> Result<(), TooComplex> {
        let address = self.node_of(pointer);
        match self.pointer(pointer) {
            Pointer::Own(place) => self.write(place, address, value),
            Pointer::Other(_) if self.module.type_of(pointer).is_local_pointer() => {
                return Err(TooComplex);
            }
            Pointer::Other(_) => {}
        }
        Ok(())
    }

    /// Records that `id` is handed to code with unknown effects.
    pub(super) fn expose(&mut self, id: u32) {
        if self.module.inst(id).is_none_or(|def| def.type_id == 0) {
            return;
        }
        // This notices a handle that is used behind its loop.
        self.value(id);
        if let Pointer::Own(place) = self.pointer(id) {
            self.budget.note(place.variable_len.into());
            for cell in place.first_cell..place.first_cell + usize::from(place.variable_len) {
                if !self.budget.is_exhausted() {
                    self.cells.write(cell, VARYING, self.block, &self.control);
                }
            }
        }
    }

    pub(super) fn read_part(&mut self, place: Place, part: usize, address: Node) -> Node {
        place.cells(part).fold(address, |all, cell| {
            let node = self.cells.read(cell, self.block, &self.control, &mut self.graph);
            self.graph.both(all, node)
        })
    }

    pub(super) fn write(&mut self, place: Place, address: Node, value: Value) {
        let value = self.fit(value, place.len());
        for part in 0..place.len() {
            self.write_part(place, part, address, self.part(value, part));
        }
    }

    pub(super) fn write_part(&mut self, place: Place, part: usize, address: Node, node: Node) {
        let new = self.graph.both(address, node);
        let new = self.graph.both(new, self.activity.bypass_masks[self.block]);
        for cell in place.cells(part) {
            self.budget.note(1);
            let mut node = new;
            if place.shared {
                let old = self.cells.read(cell, self.block, &self.control, &mut self.graph);
                node = self.graph.both(old, new);
            }
            self.cells.write(cell, node, self.block, &self.control);
        }
    }
}
