//! Descriptor variables, and the access chains that choose among them.

use rspirv::spirv::{Capability, Dim};

use super::{Flags, Inst, Kind, Module, Op, StorageClass, TypeIndex};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DescriptorKind {
    Sampler,
    SampledImage,
    StorageImage,
    StorageBuffer,
    UniformBuffer,
    CombinedImageSampler,
    AccelerationStructure,
    UniformTexelBuffer,
    StorageTexelBuffer,
    InputAttachment,
    Other,
}

impl DescriptorKind {
    /// What indexing an array of these non-uniformly needs, beside `ShaderNonUniform`.
    pub(crate) fn capability(self) -> Option<Capability> {
        Some(match self {
            Self::Sampler | Self::SampledImage | Self::CombinedImageSampler => {
                Capability::SampledImageArrayNonUniformIndexing
            }
            Self::StorageImage => Capability::StorageImageArrayNonUniformIndexing,
            Self::StorageBuffer => Capability::StorageBufferArrayNonUniformIndexing,
            Self::UniformBuffer => Capability::UniformBufferArrayNonUniformIndexing,
            Self::UniformTexelBuffer => Capability::UniformTexelBufferArrayNonUniformIndexing,
            Self::StorageTexelBuffer => Capability::StorageTexelBufferArrayNonUniformIndexing,
            Self::InputAttachment => Capability::InputAttachmentArrayNonUniformIndexing,
            Self::AccelerationStructure | Self::Other => return None,
        })
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Sampler => "sampler",
            Self::SampledImage => "sampled image",
            Self::StorageImage => "storage image",
            Self::StorageBuffer => "storage buffer",
            Self::UniformBuffer => "uniform buffer",
            Self::CombinedImageSampler => "combined image sampler",
            Self::AccelerationStructure => "acceleration structure",
            Self::UniformTexelBuffer => "uniform texel buffer",
            Self::StorageTexelBuffer => "storage texel buffer",
            Self::InputAttachment => "input attachment",
            Self::Other => "resource",
        }
    }
}

/// Any of the access-chain instructions.
pub(crate) struct Chain<'a> {
    pub(crate) base: u32,
    /// The type that the first index goes into.
    pub(crate) base_type: TypeIndex,
    /// The offset of a pointer access chain, in whole `base_type`s.
    pub(crate) element: Option<u32>,
    pub(crate) indices: &'a [u32],
}

impl<'a> Module<'a> {
    pub(crate) fn chain(&self, inst: &Inst<'a>) -> Option<Chain<'a>> {
        let (untyped, has_element) = match inst.op? {
            Op::AccessChain | Op::InBoundsAccessChain => (false, false),
            Op::PtrAccessChain | Op::InBoundsPtrAccessChain => (false, true),
            Op::UntypedAccessChainKHR | Op::UntypedInBoundsAccessChainKHR => (true, false),
            Op::UntypedPtrAccessChainKHR | Op::UntypedInBoundsPtrAccessChainKHR => (true, true),
            _ => return None,
        };
        let first = self.type_index(inst.arg(0));
        let base = usize::from(untyped);
        Some(Chain {
            base: inst.arg(base),
            base_type: if untyped { first } else { self.types[first].pointee() },
            element: has_element.then(|| inst.arg(base + 1)),
            indices: inst.args_from(base + 1 + usize::from(has_element)),
        })
    }

    /// The indices of a chain that must be uniform or marked: those that choose a descriptor,
    /// and those into an array of push constants.
    pub(crate) fn choosing_indices(&self, chain: &Chain<'a>) -> impl Iterator<Item = u32> {
        let class = self.type_of(chain.base).class();
        let base = &self.types[chain.base_type];
        let is_block = self.types[base.innermost].flags.has(Flags::BLOCK | Flags::BUFFER_BLOCK);
        let descriptor_depth = match class {
            Some(StorageClass::UniformConstant) => Some(usize::MAX),
            Some(StorageClass::Uniform | StorageClass::StorageBuffer) if is_block => {
                Some(base.array_depth as usize)
            }
            _ => None,
        };
        let is_push = class == Some(StorageClass::PushConstant);
        let count = if is_push { usize::MAX } else { descriptor_depth.unwrap_or(0) };
        let mut ty = base;
        let indices = chain.indices.iter().copied().take(count).filter(move |&index| {
            let is_array = matches!(ty.kind, Kind::Sequence { is_array: true, .. });
            ty = &self.types[ty.step(self.constant(index), &self.types).ty];
            is_array
        });
        chain.element.filter(|_| descriptor_depth.is_some()).into_iter().chain(indices)
    }

    pub(crate) fn is_variable(&self, at: usize) -> bool {
        matches!(self.insts[at].op, Some(Op::Variable | Op::UntypedVariableKHR))
    }

    /// The type of the data in the variable at `at`.
    pub(crate) fn variable_type(&self, at: usize) -> TypeIndex {
        let inst = &self.insts[at];
        if inst.is(Op::UntypedVariableKHR) {
            self.type_index(inst.arg(1))
        } else {
            self.types[inst.ty].pointee()
        }
    }

    /// What the instruction at `at` declares, if it is a descriptor or an array of them.
    pub(crate) fn descriptor_kind(&self, at: usize) -> Option<DescriptorKind> {
        if !self.is_variable(at) {
            return None;
        }
        let element = &self.types[self.types[self.variable_type(at)].innermost];
        let is_data = |ty: usize| {
            let data = Op::TypeBool as u32..=Op::TypeStruct as u32;
            self.insts[ty].op.is_some_and(|op| data.contains(&(op as u32)))
        };
        Some(match self.types[self.insts[at].ty].class()? {
            StorageClass::StorageBuffer => DescriptorKind::StorageBuffer,
            StorageClass::Uniform if element.flags.has(Flags::BUFFER_BLOCK) => {
                DescriptorKind::StorageBuffer
            }
            StorageClass::Uniform => DescriptorKind::UniformBuffer,
            // OpenGL's loose uniforms and OpenCL's constants are plain data.
            StorageClass::UniformConstant
                if !element.is_handle && element.declared_at.is_some_and(is_data) =>
            {
                return None;
            }
            StorageClass::UniformConstant => element
                .declared_at
                .map_or(DescriptorKind::Other, |ty| self.opaque_kind(&self.insts[ty])),
            _ => return None,
        })
    }

    fn opaque_kind(&self, declaration: &Inst<'_>) -> DescriptorKind {
        match declaration.op {
            Some(Op::TypeSampler) => DescriptorKind::Sampler,
            Some(Op::TypeAccelerationStructureKHR) => DescriptorKind::AccelerationStructure,
            Some(Op::TypeImage) => image_kind(declaration),
            Some(Op::TypeSampledImage) => match self.inst(declaration.arg(0)).map(image_kind) {
                Some(DescriptorKind::UniformTexelBuffer) => DescriptorKind::UniformTexelBuffer,
                _ => DescriptorKind::CombinedImageSampler,
            },
            _ => DescriptorKind::Other,
        }
    }
}

fn image_kind(image: &Inst<'_>) -> DescriptorKind {
    let is_storage = image.arg(5) == 2;
    match Dim::from_u32(image.arg(1)) {
        Some(Dim::DimSubpassData) => DescriptorKind::InputAttachment,
        Some(Dim::DimBuffer) if is_storage => DescriptorKind::StorageTexelBuffer,
        Some(Dim::DimBuffer) => DescriptorKind::UniformTexelBuffer,
        _ if is_storage => DescriptorKind::StorageImage,
        _ => DescriptorKind::SampledImage,
    }
}
