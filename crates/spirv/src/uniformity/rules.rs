//! Which instructions and which memory give every lane the same result.

use rspirv::spirv::{BuiltIn, ExecutionModel, GlslStd450Op, GroupOperation, MemoryAccess, Scope};

use super::activity::Reads;
use crate::module::{DescriptorKind, ExtSet, Flags, Inst, Module, Op, StorageClass, TypeIndex};

/// How a result follows from the operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    /// Each component depends only on the same component of the operands.
    Componentwise,
    /// It depends only on the operands.
    Pure,
    /// It is the same across a subgroup, whatever the operands.
    PerSubgroup,
    /// It varies, and so does whatever the instruction can reach through a pointer.
    Unknown,
}

pub(super) fn rule(module: &Module<'_>, inst: &Inst<'_>) -> Rule {
    let Some(op) = inst.op else { return Rule::Unknown };
    let within = |first: Op, last: Op| (first as u32..=last as u32).contains(&(op as u32));
    let in_subgroup = || module.constant(inst.arg(0)) == Some(Scope::Subgroup as u32);
    match op {
        Op::ExtInst => extended_rule(module, inst),
        Op::Select | Op::Bitcast => Rule::Componentwise,
        _ if within(Op::ConvertFToU, Op::QuantizeToF16)
            || within(Op::SNegate, Op::VectorTimesScalar)
            || within(Op::IsNan, Op::FUnordGreaterThanEqual)
            || within(Op::ShiftRightLogical, Op::BitCount) =>
        {
            Rule::Componentwise
        }
        _ if within(Op::MatrixTimesScalar, Op::All)
            || within(Op::VectorExtractDynamic, Op::SampledImage)
            || within(Op::Image, Op::ImageQuerySize)
            || within(Op::CopyLogical, Op::PtrDiff)
            || within(Op::SDot, Op::SUDotAccSat) =>
        {
            Rule::Pure
        }
        // Sampled images do not change while a shader runs. Implicit LODs come from other lanes.
        Op::ImageSampleExplicitLod
        | Op::ImageSampleDrefExplicitLod
        | Op::ImageSampleProjExplicitLod
        | Op::ImageSampleProjDrefExplicitLod
        | Op::ImageFetch
        | Op::ImageQueryLevels
        | Op::ImageQuerySamples
        | Op::ImageTexelPointer
        | Op::ArrayLength
        | Op::UntypedArrayLengthKHR
        | Op::RawAccessChainNV
        | Op::ConvertPtrToU
        | Op::ConvertUToPtr
        | Op::ConvertUToAccelerationStructureKHR
        | Op::CompositeConstructReplicateEXT
        | Op::FmaKHR
        | Op::ExpectKHR
        | Op::Undef => Rule::Pure,
        Op::ImageGather | Op::ImageDrefGather if inst.args.len() == 3 => Rule::Pure,
        Op::GroupNonUniformAll
        | Op::GroupNonUniformAny
        | Op::GroupNonUniformAllEqual
        | Op::GroupNonUniformBroadcast
        | Op::GroupNonUniformBroadcastFirst
        | Op::GroupNonUniformBallot
            if in_subgroup() =>
        {
            Rule::PerSubgroup
        }
        _ if within(Op::GroupNonUniformIAdd, Op::GroupNonUniformLogicalXor)
            && in_subgroup()
            && inst.arg(1) == GroupOperation::Reduce as u32 =>
        {
            Rule::PerSubgroup
        }
        Op::SubgroupFirstInvocationKHR | Op::SubgroupBallotKHR => Rule::PerSubgroup,
        _ => Rule::Unknown,
    }
}

fn extended_rule(module: &Module<'_>, inst: &Inst<'_>) -> Rule {
    use GlslStd450Op as G;
    match (module.ext_set(inst), G::from_u32(inst.arg(1))) {
        (Some(ExtSet::Arithmetic), _) => Rule::Pure,
        (Some(ExtSet::Glsl), Some(op)) => match op {
            G::Modf | G::Frexp => Rule::Unknown,
            G::InterpolateAtCentroid | G::InterpolateAtSample | G::InterpolateAtOffset => {
                Rule::Unknown
            }
            G::UMin | G::SMin | G::UMax | G::SMax | G::UClamp | G::SClamp | G::SAbs => {
                Rule::Componentwise
            }
            _ => Rule::Pure,
        },
        _ => Rule::Unknown,
    }
}

/// The operands that are values, without an extended instruction's set.
pub(super) fn operands<'a>(inst: &Inst<'a>) -> impl Iterator<Item = u32> + use<'a> {
    inst.ids().skip(usize::from(inst.is(Op::ExtInst))).map(|(_, id)| id)
}

/// What lanes see when they read one address of memory that is not their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    /// The same value.
    Fixed,
    PerSubgroup,
    /// A buffer that may be written, unless a member further in says otherwise.
    Writable,
    Varying,
}

impl Contents {
    /// The contents of a variable or member with these decorations.
    pub(super) fn decorated(self, flags: Flags) -> Self {
        match self {
            _ if flags.has(Flags::VOLATILE) => Self::Varying,
            Self::Writable if flags.has(Flags::NON_WRITABLE) => Self::Fixed,
            _ => self,
        }
    }
}

/// Facts about the whole module that decide what memory holds.
pub(super) struct MemoryRules<'m> {
    module: &'m Module<'m>,
    pub(super) reads: Reads<'m>,
    has_buffer_blocks: bool,
    has_task_stage: bool,
}

impl<'m> MemoryRules<'m> {
    pub(super) fn new(module: &'m Module<'m>) -> Self {
        let is_task = |inst: &Inst<'_>| {
            inst.is(Op::EntryPoint) && inst.arg(0) == ExecutionModel::TaskEXT as u32
        };
        let is_buffer_block =
            |inst: &Inst<'_>| module.types[inst.ty].flags.has(Flags::BUFFER_BLOCK);
        Self {
            module,
            reads: Reads::new(module),
            has_buffer_blocks: module.globals().iter().any(is_buffer_block),
            has_task_stage: module.globals().iter().any(is_task),
        }
    }

    /// What is known from the pointer at `at` alone, without following it to its origin.
    pub(super) fn contents(&self, at: usize) -> Contents {
        use StorageClass as S;
        let module = self.module;
        let decorated = module.decorations.of(at);
        let is_uniform_buffer = || {
            !self.has_buffer_blocks
                || module.descriptor_kind(at) == Some(DescriptorKind::UniformBuffer)
        };
        let contents = match module.types[module.insts[at].ty].class() {
            // Decorations on an image variable describe the texels, not the descriptor.
            Some(S::UniformConstant | S::PushConstant) => return Contents::Fixed,
            Some(S::Uniform) if is_uniform_buffer() => Contents::Fixed,
            Some(S::Uniform | S::StorageBuffer | S::PhysicalStorageBuffer) => Contents::Writable,
            // A mesh shader can only read its payload, and a whole workgroup has the same one.
            Some(S::TaskPayloadWorkgroupEXT) if !self.has_task_stage => Contents::Fixed,
            Some(S::Input) => built_in_contents(decorated.built_in.and_then(BuiltIn::from_u32)),
            _ => Contents::Varying,
        };
        contents.decorated(decorated.flags)
    }

    /// The contents behind `indices` into a value of type `ty`.
    pub(super) fn contents_at(
        &self,
        mut contents: Contents,
        mut ty: TypeIndex,
        indices: &[u32],
    ) -> Contents {
        let types = &self.module.types;
        for &index in indices {
            let step = types[ty].step(self.module.constant(index), types);
            (contents, ty) = (contents.decorated(step.flags), step.ty);
        }
        contents
    }

    /// The contents as `load` sees them, given those behind its pointer.
    pub(super) fn loaded(&self, contents: Contents, pointer: u32, access: &[u32]) -> Contents {
        let changing = MemoryAccess::VOLATILE | MemoryAccess::MAKE_POINTER_VISIBLE;
        if access.first().is_some_and(|mask| mask & changing.bits() != 0) {
            return Contents::Varying;
        }
        let types = &self.module.types;
        contents.decorated(types[types[self.module.type_of(pointer).pointee()].innermost].flags)
    }
}

fn built_in_contents(built_in: Option<BuiltIn>) -> Contents {
    match built_in {
        Some(
            BuiltIn::WorkgroupId
            | BuiltIn::NumWorkgroups
            | BuiltIn::WorkgroupSize
            | BuiltIn::NumSubgroups
            | BuiltIn::DrawIndex
            | BuiltIn::BaseVertex
            | BuiltIn::BaseInstance
            | BuiltIn::DeviceIndex
            | BuiltIn::PatchVertices
            | BuiltIn::LaunchSizeKHR,
        ) => Contents::Fixed,
        Some(BuiltIn::SubgroupId | BuiltIn::SubgroupSize) => Contents::PerSubgroup,
        _ => Contents::Varying,
    }
}
