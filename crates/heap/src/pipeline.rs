//! Preparing an engine's pipeline create-info for the heap.

use std::ffi::c_void;

use ash::vk::{self, Handle};

use crate::device::{Feature, chain};
use crate::error::{Error, Result};
use crate::interface::{ID_CHECK_LEVEL, ID_FIRST_LENGTH, ID_PIPELINE, RESERVED_CONSTANT_IDS};
use crate::kind::KINDS;
use crate::{Backend, Heap, raw_slice};

/// Adds what the heap needs to a pipeline's create-info, and owns what the result points to.
///
/// It sets the backend's flags, the heap's layout unless one is given, and the specialisation
/// constants behind the accessors and checked mode. The engine's own constants are kept.
pub struct PipelineSetup<'heap> {
    heap: &'heap Heap,
    number: u32,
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
            number: self.checker.as_ref().map_or(0, |checker| checker.pipeline_number(name)),
            constants: Vec::new(),
            specializations: Vec::new(),
            stages: Vec::new(),
        }
    }
}

impl PipelineSetup<'_> {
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

    fn check_level(&self, stage: vk::ShaderStageFlags) -> u32 {
        let vertex_stages = vk::ShaderStageFlags::ALL_GRAPHICS & !vk::ShaderStageFlags::FRAGMENT;
        let may_write =
            !stage.intersects(vertex_stages) || self.heap.features.has(Feature::VertexStores);
        self.heap.checker.as_ref().map_or(0, |_| 1 + u32::from(may_write))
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
        let checks = [(ID_CHECK_LEVEL, self.check_level(stage.stage)), (ID_PIPELINE, self.number)];
        for (constant_id, value) in checks.into_iter().chain(lengths) {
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
