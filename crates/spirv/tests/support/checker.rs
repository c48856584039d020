//! Reads the decorations off a module. It shares no code with the pass and analyses nothing: a
//! case says what it expects by the set in which it declares an array.

use std::collections::{HashMap, HashSet};

use rspirv::dr::{Instruction, Module, Operand};
use rspirv::spirv::{Capability, Decoration, Dim, Op, StorageClass};

pub const VARYING_SET: u32 = 1;
pub const UNIFORM_SET: u32 = 2;
/// Uniform, but with an index that inactive lanes lack.
pub const GUARDED_SET: u32 = 4;

/// One way from a descriptor array to an instruction that uses it.
#[derive(Debug)]
pub struct Route {
    /// Equal for routes to the same instruction.
    pub access: usize,
    pub op: Op,
    pub set: u32,
    pub binding: u32,
    /// Every step is decorated, none is a copy, and the capabilities are declared.
    pub is_complete: bool,
    /// The access chain into the array is decorated.
    pub starts_decorated: bool,
    pub ends_decorated: bool,
}

pub fn routes(words: &[u32]) -> Vec<Route> {
    let module = rspirv::dr::load_words(loadable(words)).unwrap();
    let reader = Reader::new(&module);
    let mut routes = Vec::new();
    for (access, inst) in module.functions.iter().flat_map(|f| f.all_inst_iter()).enumerate() {
        for operand in reader.consumed(inst) {
            let mut pending = vec![vec![operand]];
            while let Some(path) = pending.pop() {
                let last = *path.last().unwrap();
                routes.extend(reader.route(access, inst.class.opcode, &path));
                for source in reader.sources(last).into_iter().filter(|id| !path.contains(id)) {
                    pending.push([&path[..], &[source]].concat());
                }
            }
        }
    }
    routes
}

/// Describes each way in which the module differs from what its sets ask for.
pub fn faults(words: &[u32]) -> Vec<String> {
    faults_with(words, VARYING_SET)
}

/// [`faults`], where the guarded set is to be like `guarded_as`.
pub fn faults_with(words: &[u32], guarded_as: u32) -> Vec<String> {
    let mut routes = routes(words);
    routes.iter_mut().filter(|it| it.set == GUARDED_SET).for_each(|it| it.set = guarded_as);
    let mut faults = Vec::new();
    if !routes.iter().any(|route| [VARYING_SET, UNIFORM_SET].contains(&route.set)) {
        faults.push("no access was found".to_owned());
    }
    for route in &routes {
        let mut siblings = routes.iter().filter(|other| other.access == route.access);
        let is_alone = siblings.all(|other| other.set != VARYING_SET);
        if route.set == VARYING_SET && !route.is_complete {
            faults.push(format!("not decorated: {route:?}"));
        }
        if route.set == UNIFORM_SET && (route.starts_decorated || is_alone && route.ends_decorated)
        {
            faults.push(format!("decorated for nothing: {route:?}"));
        }
    }
    faults
}

/// rspirv's loader refuses some valid uses of these instructions, and none of them matters here.
fn loadable(words: &[u32]) -> Vec<u32> {
    let (mut kept, mut rest) = (words[..5].to_vec(), &words[5..]);
    while let Some(&first) = rest.first() {
        let inst;
        (inst, rest) = rest.split_at(first as usize >> 16);
        if ![Op::ExtInst as u32, Op::ExecutionModeId as u32].contains(&(first & 0xffff)) {
            kept.extend(inst);
        }
    }
    kept
}

fn id_at(inst: &Instruction, position: usize) -> u32 {
    inst.operands[position].unwrap_id_ref()
}

struct Reader<'m> {
    module: &'m Module,
    defs: HashMap<u32, &'m Instruction>,
    decorations: HashMap<(u32, Decoration), &'m [Operand]>,
    capabilities: HashSet<Capability>,
}

impl<'m> Reader<'m> {
    fn new(module: &'m Module) -> Self {
        let mut decorations = HashMap::new();
        for inst in &module.annotations {
            if inst.class.opcode == Op::Decorate {
                decorations.insert(
                    (id_at(inst, 0), inst.operands[1].unwrap_decoration()),
                    &inst.operands[2..],
                );
            } else if inst.class.opcode == Op::GroupDecorate {
                let set = decorations[&(id_at(inst, 0), Decoration::DescriptorSet)];
                let targets = inst.operands[1..].iter().map(Operand::unwrap_id_ref);
                decorations.extend(targets.map(|id| ((id, Decoration::DescriptorSet), set)));
            }
        }
        Self {
            module,
            defs: module.all_inst_iter().filter_map(|inst| Some((inst.result_id?, inst))).collect(),
            decorations,
            capabilities: (module.capabilities.iter())
                .map(|inst| inst.operands[0].unwrap_capability())
                .collect(),
        }
    }

    fn type_of(&self, id: u32) -> Option<&'m Instruction> {
        self.defs.get(&self.defs.get(&id)?.result_type?).copied()
    }

    fn class_of(&self, id: u32) -> Option<StorageClass> {
        let pointer = self.type_of(id).filter(|ty| ty.class.opcode == Op::TypePointer)?;
        Some(pointer.operands[0].unwrap_storage_class())
    }

    fn consumed(&self, inst: &Instruction) -> Vec<u32> {
        let name = inst.class.opname;
        let positions: &[usize] = match inst.class.opcode {
            Op::Image | Op::ImageTexelPointer | Op::ImageSparseTexelsResident => &[],
            Op::Load if self.class_of(id_at(inst, 0)) == Some(StorageClass::UniformConstant) => &[],
            Op::Load | Op::Store | Op::ArrayLength | Op::TraceRayKHR => &[0],
            Op::CopyMemory => &[0, 1],
            Op::RayQueryInitializeKHR => &[1],
            _ if name.starts_with("Image") || name.starts_with("Atomic") => &[0],
            _ => &[],
        };
        let is_local = |&id: &u32| self.class_of(id) == Some(StorageClass::Function);
        positions.iter().map(|&position| id_at(inst, position)).filter(|id| !is_local(id)).collect()
    }

    fn sources(&self, id: u32) -> Vec<u32> {
        let Some(inst) = self.defs.get(&id) else { return Vec::new() };
        let all = |op| self.module.all_inst_iter().filter(move |inst| inst.class.opcode == op);
        match inst.class.opcode {
            Op::Load => match self.class_of(id_at(inst, 0)) {
                Some(StorageClass::UniformConstant) => vec![id_at(inst, 0)],
                Some(StorageClass::Function) => all(Op::Store)
                    .filter(|store| id_at(store, 0) == id_at(inst, 0))
                    .map(|store| id_at(store, 1))
                    .collect(),
                _ => Vec::new(),
            },
            Op::AccessChain | Op::InBoundsAccessChain | Op::PtrAccessChain | Op::CopyObject => {
                vec![id_at(inst, 0)]
            }
            Op::Image | Op::ImageTexelPointer => vec![id_at(inst, 0)],
            Op::SampledImage => vec![id_at(inst, 0), id_at(inst, 1)],
            Op::Select => vec![id_at(inst, 1), id_at(inst, 2)],
            Op::Phi => inst.operands.iter().step_by(2).map(Operand::unwrap_id_ref).collect(),
            Op::FunctionCall => (self.module.functions.iter())
                .filter(|function| function.def_id() == Some(id_at(inst, 0)))
                .flat_map(|function| function.all_inst_iter())
                .filter(|inst| inst.class.opcode == Op::ReturnValue)
                .map(|inst| id_at(inst, 0))
                .collect(),
            Op::FunctionParameter => {
                let (function, number) = (self.module.functions.iter())
                    .find_map(|f| f.def_id().zip(f.parameters.iter().position(|p| p == *inst)))
                    .unwrap();
                let calls = all(Op::FunctionCall).filter(|call| id_at(call, 0) == function);
                calls.map(|call| id_at(call, number + 1)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// `path` runs from the consumed operand backwards, and is a route if it ends in a variable.
    fn route(&self, access: usize, op: Op, path: &[u32]) -> Option<Route> {
        let (&variable, steps) = path.split_last()?;
        // A pointer to the whole array, as a parameter may be, has chosen nothing yet.
        let is_chosen = |&id: &u32| self.type_of(id) != self.type_of(variable);
        let steps: Vec<u32> = steps.iter().copied().filter(is_chosen).collect();
        let number =
            |which| Some(self.decorations.get(&(variable, which))?[0].unwrap_literal_bit32());
        let (set, binding) = (number(Decoration::DescriptorSet)?, number(Decoration::Binding)?);
        let is_decorated = |id: &u32| self.decorations.contains_key(&(*id, Decoration::NonUniform));
        let is_right = |id| is_decorated(id) && self.defs[id].class.opcode != Op::CopyObject;
        let has_extension = self.module.header.as_ref()?.version() >= (1, 5)
            || (self.module.extensions.iter()).any(|inst| {
                inst.operands[0].unwrap_literal_string() == "SPV_EXT_descriptor_indexing"
            });
        let is_declared = has_extension
            && self.capabilities.contains(&Capability::ShaderNonUniform)
            && self.capabilities.contains(&self.capability(variable));
        Some(Route {
            access,
            op,
            set,
            binding,
            is_complete: steps.iter().all(is_right) && is_declared,
            starts_decorated: is_decorated(steps.last()?),
            ends_decorated: is_decorated(&steps[0]),
        })
    }

    fn capability(&self, variable: u32) -> Capability {
        let mut ty = self.defs[&id_at(self.type_of(variable).unwrap(), 1)];
        while matches!(ty.class.opcode, Op::TypeArray | Op::TypeRuntimeArray | Op::TypeSampledImage)
        {
            ty = self.defs[&id_at(ty, 0)];
        }
        let is_storage = self.class_of(variable) == Some(StorageClass::StorageBuffer)
            || self.decorations.contains_key(&(ty.result_id.unwrap(), Decoration::BufferBlock));
        match ty.class.opcode {
            Op::TypeStruct if is_storage => Capability::StorageBufferArrayNonUniformIndexing,
            Op::TypeStruct => Capability::UniformBufferArrayNonUniformIndexing,
            Op::TypeSampler => Capability::SampledImageArrayNonUniformIndexing,
            Op::TypeImage => {
                match (ty.operands[1].unwrap_dim(), ty.operands[5].unwrap_literal_bit32()) {
                    (Dim::DimSubpassData, _) => Capability::InputAttachmentArrayNonUniformIndexing,
                    (Dim::DimBuffer, 1) => Capability::UniformTexelBufferArrayNonUniformIndexing,
                    (Dim::DimBuffer, _) => Capability::StorageTexelBufferArrayNonUniformIndexing,
                    (_, 1) => Capability::SampledImageArrayNonUniformIndexing,
                    _ => Capability::StorageImageArrayNonUniformIndexing,
                }
            }
            _ => Capability::ShaderNonUniform,
        }
    }
}
