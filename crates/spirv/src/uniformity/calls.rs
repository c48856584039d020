//! Function summaries: making one, and applying it at a call.

use super::composites::Value;
use super::function::Visitor;
use super::graph::{
    Bits, Causes, INPUT_CAUSES, Node, PER_LANE, PER_SUBGROUP, UNIFORM, VARYING, input_cause,
    inputs_of,
};
use super::memory::{Place, Pointer};
use crate::budget::TooComplex;
use crate::flow::NO_LOOP;
use crate::module::Inst;

/// Something that a function shares with its callers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Root {
    /// Some lanes are inactive at the call.
    Inactive,
    /// The value of the parameter with this number.
    Parameter(usize),
    /// What the parameter with this number points to.
    Pointee(usize),
    /// The `Private` variable declared at this position.
    Global(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Port {
    root: Root,
    part: usize,
}

impl Port {
    /// The first input of every function.
    pub(super) const INACTIVE: Self = Self { root: Root::Inactive, part: 0 };
}

/// What a call gives to one input of the callee.
pub(super) struct Argument<T> {
    pub(super) callee: usize,
    pub(super) input: usize,
    pub(super) value: T,
}

/// All that is kept of a function, in terms of its inputs.
pub(super) struct Summary {
    inputs: Vec<Port>,
    result: Vec<Causes>,
    writes: Vec<(Port, Causes)>,
    discards: Causes,
    pub(super) arguments: Vec<Argument<Causes>>,
    pub(super) choices: Vec<(usize, Causes)>,
    pub(super) stale_handles: Vec<(usize, Causes)>,
    pub(super) has_side_exit: bool,
}

impl<'f> Visitor<'f> {
    pub(super) fn declare_parameters(&mut self) {
        for (number, &at) in self.function.params.iter().enumerate() {
            if self.budget.is_exhausted() {
                return;
            }
            let ty = &self.module.types[self.module.insts[at].ty];
            let slot = at - self.function.insts.start;
            self.values[slot] = self.build(ty.parts as usize, |this, part| {
                this.inputs.push(Port { root: Root::Parameter(number), part });
                this.graph.source(input_cause(this.inputs.len() - 1), NO_LOOP)
            });
            if ty.is_local_pointer() {
                let place = self.allocate(ty.pointee());
                self.pointers[slot] = Some(Pointer::Own(place));
                self.shared_with_callers.push((Root::Pointee(number), place));
            }
        }
    }

    pub(super) fn finish(mut self, result_place: Place) -> Result<Summary, TooComplex> {
        let shared = std::mem::take(&mut self.shared_with_callers);
        let (mut result, mut writes) = (vec![UNIFORM], Vec::new());
        if let Some(exit) = self.control.cfg.exit {
            self.block = exit;
            let parts = 0..result_place.len();
            result = parts.map(|part| self.read_part(result_place, part, UNIFORM)).collect();
            for &(root, place) in &shared {
                for part in 0..place.len() {
                    if self.cells.is_written(place.first_cell + part) {
                        writes.push((Port { root, part }, self.read_part(place, part, UNIFORM)));
                    }
                }
            }
        }
        let mut inputs = self.inputs;
        self.cells.link(&self.control, &mut self.graph, self.budget, |cell, graph| {
            let before = shared.partition_point(|(_, place)| place.first_cell <= cell);
            match shared[..before].last() {
                Some(&(root, place)) if cell - place.first_cell < place.len() => {
                    inputs.push(Port { root, part: cell - place.first_cell });
                    graph.source(input_cause(inputs.len() - 1), NO_LOOP)
                }
                // A local that was never written: no valid index comes from it.
                _ => UNIFORM,
            }
        })?;
        let causes = self.graph.solve()?;
        let solved = |(at, node): (usize, Node)| (at, causes[node]);
        let solved_argument =
            |Argument { callee, input, value }| Argument { callee, input, value: causes[value] };
        Ok(Summary {
            has_side_exit: self.control.loops.has_side_exit(self.control.cfg),
            inputs,
            discards: causes[self.activity.discards],
            result: result.into_iter().map(|node| causes[node]).collect(),
            writes: writes.into_iter().map(|(port, node)| (port, causes[node])).collect(),
            arguments: self
                .arguments
                .into_iter()
                .map::<Argument<Causes>, _>(solved_argument)
                .collect(),
            choices: self.choices.into_iter().map(solved).collect(),
            stale_handles: self.stale_handles.into_iter().map(solved).collect(),
        })
    }

    pub(super) fn call(&mut self, inst: &Inst<'f>) -> Result<Value, TooComplex> {
        let callee = self.module.function_index(inst.arg(0)).ok_or(TooComplex)?;
        let args = inst.args_from(1);
        if self.module.functions[callee].blocks.is_empty() {
            args.iter().for_each(|&id| self.expose(id));
            return Ok(Value::Whole(VARYING));
        }
        // Only recursion leaves a callee without a summary.
        let summary = self.summaries[callee].as_ref().ok_or(TooComplex)?;
        let mut values = Vec::with_capacity(args.len());
        for (&id, &param) in args.iter().zip(&self.module.functions[callee].params) {
            let value = self.value(id);
            values.push(
                self.fit(value, self.module.types[self.module.insts[param].ty].parts as usize),
            );
            self.budget.spend(1)?;
        }

        let mut touched = Vec::new();
        let mut given = vec![UNIFORM; summary.inputs.len().min(INPUT_CAUSES)];
        for (input, &port) in summary.inputs.iter().enumerate() {
            self.budget.spend(1)?;
            let node = if let Root::Parameter(number) = port.root {
                self.part(values[number], port.part)
            } else if port.root == Root::Inactive {
                self.activity.here
            } else {
                let (place, address) = self.resolve(port.root, args, &values)?;
                touched.extend(place.cells(port.part).map(|cell| (cell, port.root, false)));
                self.read_part(place, port.part, address)
            };
            given[input % INPUT_CAUSES] = self.graph.both(given[input % INPUT_CAUSES], node);
        }
        let varying = given.iter().enumerate().filter(|&(_, &value)| value != UNIFORM);
        self.arguments.extend(varying.map(|(input, &value)| Argument { callee, input, value }));

        let discards = self.substitute(summary.discards, &given);
        self.activity.discard(self.block, discards, &mut self.graph);

        let mut latest = (Causes::default(), UNIFORM);
        let mut apply = |this: &mut Self, causes: Causes| {
            if causes != latest.0 {
                latest = (causes, this.substitute(causes, &given));
            }
            latest.1
        };
        for &(port, causes) in &summary.writes {
            self.budget.spend(1)?;
            let (place, address) = self.resolve(port.root, args, &values)?;
            touched.extend(place.cells(port.part).map(|cell| (cell, port.root, true)));
            let node = apply(self, causes);
            self.write_part(place, port.part, address, node);
        }
        refuse_aliases(touched)?;
        Ok(self.build(summary.result.len(), |this, part| apply(this, summary.result[part])))
    }

    /// The caller's memory behind a root of the callee, and its address.
    fn resolve(
        &mut self,
        root: Root,
        args: &[u32],
        values: &[Value],
    ) -> Result<(Place, Node), TooComplex> {
        match root {
            Root::Inactive => Err(TooComplex),
            Root::Global(at) => Ok((self.global(at), UNIFORM)),
            Root::Parameter(number) | Root::Pointee(number) => match self.pointer(args[number]) {
                Pointer::Own(place) => Ok((place, self.whole(values[number]))),
                Pointer::Other(_) => Err(TooComplex),
            },
        }
    }

    fn substitute(&mut self, causes: Causes, given: &[Node]) -> Node {
        let varies = self.any_of(causes.varies, given);
        if varies == VARYING {
            return VARYING;
        }
        let inactive = self.any_of(causes.masked & !PER_SUBGROUP, given);
        let mask = self.graph.mask(inactive);
        self.graph.both(varies, mask)
    }

    fn any_of(&mut self, causes: Bits, given: &[Node]) -> Node {
        if causes & PER_LANE != 0 {
            return VARYING;
        }
        let fixed = if causes & PER_SUBGROUP != 0 { self.per_subgroup() } else { UNIFORM };
        inputs_of(causes).fold(fixed, |all, input| self.graph.both(all, given[input]))
    }
}

/// A summary takes its roots to be separate memory, so none that is written may overlap another.
fn refuse_aliases(mut touched: Vec<(usize, Root, bool)>) -> Result<(), TooComplex> {
    touched.sort_unstable();
    let is_aliased = |uses: &[(usize, Root, bool)]| {
        uses.iter().any(|&(_, root, _)| root != uses[0].1)
            && uses.iter().any(|&(.., writes)| writes)
    };
    if touched.chunk_by(|a, b| a.0 == b.0).any(is_aliased) { Err(TooComplex) } else { Ok(()) }
}
