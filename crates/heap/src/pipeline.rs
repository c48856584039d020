//! Preparing an engine's pipeline create-info for the heap.

use std::ffi::c_void;

use ash::vk::{self, Handle};

use crate::checked::Author;
use crate::device::{Feature, chain};
use crate::error::{Error, Result};
use crate::interface::*;
use crate::kind::KINDS;
use crate::plan::{self, EmptyBuffer};
use crate::spirv::Facts;
use crate::{Backend, Heap, raw_slice};

/// Adds what the heap needs to a pipeline's create-info, and owns what the result points to.
///
/// It sets the backend's flags, the heap's layout unless one is given, and the specialisation
/// constants behind the accessors and checked mode. The engine's own constants are kept.
pub struct PipelineSetup<'heap> {
    heap: &'heap Heap,
    name: String,
    modules: Vec<(vk::ShaderModule, Facts)>,
    constants: Vec<(Vec<vk::SpecializationMapEntry>, Vec<u8>)>,
    specializations: Vec<vk::SpecializationInfo<'static>>,
    stages: Vec<vk::PipelineShaderStageCreateInfo<'static>>,
}

impl Heap {
    /// Starts preparing a pipeline. Fault reports call it `name`.
    ///
    /// ```no_run
    /// # use bindless_heap::{ash::{self, vk}, Heap};
    /// # unsafe fn example(heap: &Heap, device: &ash::Device, info: vk::GraphicsPipelineCreateInfo)
    /// # -> Result<(), Box<dyn std::error::Error>> { unsafe {
    /// let mut setup = heap.pipeline("terrain");
    /// let info = setup.graphics(info)?;
    /// let pipelines = device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None);
    /// # Ok(()) } }
    /// ```
    pub fn pipeline(&self, name: &str) -> PipelineSetup<'_> {
        PipelineSetup {
            heap: self,
            name: name.into(),
            modules: Vec::new(),
            constants: Vec::new(),
            specializations: Vec::new(),
            stages: Vec::new(),
        }
    }
}

impl PipelineSetup<'_> {
    /// Shows the heap the SPIR-V of one of the pipeline's modules, so that a fault can name its
    /// source file. Code that is chained to a stage needs no such call.
    pub fn module(&mut self, module: vk::ShaderModule, spirv: &[u8]) -> &mut Self {
        self.modules.retain(|known| known.0 != module);
        self.modules.push((module, Facts::of(spirv)));
        self
    }

    /// Prepares a graphics pipeline.
    ///
    /// # Safety
    /// Every pointer in `info` is valid, and the chained structs may be written, as they may after
    /// `push_next`. Its layout is null, or from [`Heap::create_pipeline_layout`].
    pub unsafe fn graphics<'a>(
        &'a mut self,
        mut info: vk::GraphicsPipelineCreateInfo<'a>,
    ) -> Result<vk::GraphicsPipelineCreateInfo<'a>> {
        // SAFETY: passed on to the caller.
        unsafe {
            self.adapt(info.p_next, &mut info.flags, &mut info.layout);
            Ok(info.stages(self.specialize(raw_slice(info.p_stages, info.stage_count))?))
        }
    }

    /// Prepares a compute pipeline.
    ///
    /// # Safety
    /// As for [`graphics`](Self::graphics).
    pub unsafe fn compute<'a>(
        &'a mut self,
        mut info: vk::ComputePipelineCreateInfo<'a>,
    ) -> Result<vk::ComputePipelineCreateInfo<'a>> {
        // SAFETY: passed on to the caller.
        unsafe {
            self.adapt(info.p_next, &mut info.flags, &mut info.layout);
            Ok(info.stage(self.specialize(&[info.stage])?[0]))
        }
    }

    /// Prepares a ray-tracing pipeline.
    ///
    /// # Safety
    /// As for [`graphics`](Self::graphics).
    pub unsafe fn ray_tracing<'a>(
        &'a mut self,
        mut info: vk::RayTracingPipelineCreateInfoKHR<'a>,
    ) -> Result<vk::RayTracingPipelineCreateInfoKHR<'a>> {
        // SAFETY: passed on to the caller.
        unsafe {
            self.adapt(info.p_next, &mut info.flags, &mut info.layout);
            Ok(info.stages(self.specialize(raw_slice(info.p_stages, info.stage_count))?))
        }
    }

    /// # Safety
    /// `next` is a valid, writable chain.
    unsafe fn adapt(
        &self,
        next: *const c_void,
        flags: &mut vk::PipelineCreateFlags,
        layout: &mut vk::PipelineLayout,
    ) {
        if layout.is_null() {
            *layout = self.heap.pipeline_layout;
        }
        if self.heap.backend() == Backend::Buffer {
            *flags |= vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT;
            // Where this struct is chained, Vulkan ignores the plain flags.
            let ty = vk::StructureType::PIPELINE_CREATE_FLAGS_2_CREATE_INFO_KHR;
            // SAFETY: the caller vouches for the chain, and the type says what the struct is.
            unsafe {
                if let Some(wide) = chain::find(next, ty) {
                    wide.cast::<vk::PipelineCreateFlags2CreateInfoKHR>().as_mut().flags |=
                        vk::PipelineCreateFlags2KHR::DESCRIPTOR_BUFFER_EXT;
                }
            }
        }
    }

    /// # Safety
    /// Every pointer in `stage` is valid.
    unsafe fn facts_of(&self, stage: &vk::PipelineShaderStageCreateInfo<'_>) -> Facts {
        if let Some((_, facts)) = self.modules.iter().find(|known| known.0 == stage.module) {
            return facts.clone();
        }
        // SAFETY: the caller vouches for the chain, and the type says what the struct is.
        unsafe {
            let chained = chain::find(stage.p_next, vk::StructureType::SHADER_MODULE_CREATE_INFO);
            let info = chained.map(|it| it.cast::<vk::ShaderModuleCreateInfo>().read());
            Facts::of(info.map_or(&[], |it| raw_slice(it.p_code.cast(), it.code_size)))
        }
    }

    /// The constants that turn parts of the accessors on and off.
    fn switches(&self, stage: vk::ShaderStageFlags, facts: Facts) -> [(u32, u32); 5] {
        let Heap { checker, guards, empty_buffer, features, properties, .. } = self.heap;
        let vertex_stages = vk::ShaderStageFlags::ALL_GRAPHICS & !vk::ShaderStageFlags::FRAGMENT;
        let may_write = !stage.intersects(vertex_stages) || features.has(Feature::VertexStores);
        let author = Author { pipeline: self.name.clone(), stage, files: facts.files };
        let empty = match (checker, guards) {
            (Some(_), _) => EmptyBuffer::Placeholder,
            (None, true) => *empty_buffer,
            // No shader may reach an empty slot, so it might as well be harmless.
            (None, false) => EmptyBuffer::Null,
        };
        let own_lengths = empty == EmptyBuffer::Null && plan::lengths_may_vary(properties);
        [
            (ID_CHECK_LEVEL, checker.as_ref().map_or(0, |_| 1 + u32::from(may_write))),
            (ID_PIPELINE, checker.as_ref().map_or(0, |it| it.number_of(author))),
            (ID_GUARDS, (*guards).into()),
            (ID_HARMLESS_BYTES, empty.harmless_bytes()),
            (ID_OWN_LENGTHS, own_lengths.into()),
        ]
    }

    /// # Safety
    /// Every pointer in `stages` is valid for `'a`.
    unsafe fn specialize<'a>(
        &'a mut self,
        stages: &[vk::PipelineShaderStageCreateInfo<'a>],
    ) -> Result<&'a [vk::PipelineShaderStageCreateInfo<'a>]> {
        // SAFETY: passed on to the caller.
        let each = stages.iter().map(|stage| unsafe { self.constants_for(stage) });
        self.constants = each.collect::<Result<_>>()?;
        self.specializations = (self.constants.iter())
            .map(|(entries, data)| vk::SpecializationInfo {
                map_entry_count: entries.len() as u32,
                p_map_entries: entries.as_ptr(),
                data_size: data.len(),
                p_data: data.as_ptr().cast(),
                ..Default::default()
            })
            .collect();
        self.stages = (stages.iter().zip(&self.specializations))
            .map(|(stage, specialization)| vk::PipelineShaderStageCreateInfo {
                p_next: stage.p_next,
                flags: stage.flags,
                stage: stage.stage,
                module: stage.module,
                p_name: stage.p_name,
                p_specialization_info: specialization,
                ..Default::default()
            })
            .collect();
        Ok(&self.stages)
    }

    /// # Safety
    /// Every pointer in `stage` is valid.
    unsafe fn constants_for(
        &self,
        stage: &vk::PipelineShaderStageCreateInfo<'_>,
    ) -> Result<(Vec<vk::SpecializationMapEntry>, Vec<u8>)> {
        // SAFETY: passed on to the caller.
        let (mut entries, mut data) = unsafe {
            let own = stage.p_specialization_info.as_ref().copied().unwrap_or_default();
            let entries = raw_slice(own.p_map_entries, own.map_entry_count);
            (entries.to_vec(), raw_slice(own.p_data.cast::<u8>(), own.data_size).to_vec())
        };
        if let Some(it) = entries.iter().find(|it| RESERVED_CONSTANT_IDS.contains(&it.constant_id))
        {
            return Err(Error::ReservedConstant { id: it.constant_id });
        }
        data.resize(data.len().next_multiple_of(4), 0);
        let arrays = &self.heap.layout.plan.arrays;
        let lengths = KINDS.map(|kind| (ID_FIRST_LENGTH + kind.binding(), arrays[kind].length()));
        // SAFETY: passed on to the caller.
        let facts = unsafe { self.facts_of(stage) };
        for (constant_id, value) in self.switches(stage.stage, facts).into_iter().chain(lengths) {
            let offset = data.len() as u32;
            entries.push(vk::SpecializationMapEntry { constant_id, offset, size: 4 });
            data.extend(value.to_ne_bytes());
        }
        Ok((entries, data))
    }
}

impl std::fmt::Debug for PipelineSetup<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PipelineSetup").finish_non_exhaustive()
    }
}
