//! Samplers that the heap creates. Devices allow as few as 1024, so equal ones are shared.

use std::collections::HashMap;

use ash::vk;

use super::Heap;
use crate::device::Feature;
use crate::error::{Error, Result, failed};
use crate::slot::{Sampler, ShadowSampler, SlotType};
use crate::{DescriptorKind, Handle, SamplerDesc};

type Key = (SamplerDesc, Option<vk::CompareOp>);

struct Shared {
    key: Key,
    raw: vk::Sampler,
    generation: u64,
    users: u64,
}

#[derive(Default)]
pub(super) struct Cache {
    by_key: HashMap<Key, u32>,
    /// By slot. An entry outlasts its users until the slot is reclaimed.
    shared: HashMap<u32, Shared>,
}

impl Cache {
    pub(super) fn owns(&self, index: u32) -> bool {
        self.shared.contains_key(&index)
    }
}

impl Heap {
    /// A sampler with these settings. Equal settings give the same handle and one `VkSampler`.
    ///
    /// The heap destroys it when it drops, so there is no need to [`free`](Self::free) it.
    pub fn sampler(&self, desc: &SamplerDesc) -> Result<Handle<Sampler>> {
        self.share_sampler((*desc, None))
    }

    /// As [`sampler`](Self::sampler), comparing depth.
    pub fn shadow_sampler(
        &self,
        desc: &SamplerDesc,
        compare: vk::CompareOp,
    ) -> Result<Handle<ShadowSampler>> {
        self.share_sampler((*desc, Some(compare)))
    }

    /// The `VkSampler` behind a handle from [`sampler`](Self::sampler) or
    /// [`shadow_sampler`](Self::shadow_sampler), for combined image samplers and tables.
    pub fn raw_sampler<T>(&self, handle: Handle<T>) -> Result<vk::Sampler>
    where
        T: SlotType<Resource = vk::Sampler>,
    {
        let cache = self.samplers.lock();
        self.check(handle)?;
        let shared = cache.shared.get(&handle.index);
        shared.map(|it| it.raw).ok_or(Error::NotHeapSampler { index: handle.index })
    }

    fn share_sampler<T: SlotType<Resource = vk::Sampler>>(&self, key: Key) -> Result<Handle<T>> {
        let ((desc, compare), limits) = (key, &self.properties.limits);
        let may_bias =
            !self.features.has(Feature::PortabilitySubset) || self.features.has(Feature::LodBias);
        desc.check(compare, if may_bias { limits.max_sampler_lod_bias } else { 0.0 })?;
        let cache = &mut *self.samplers.lock();
        if let Some(&index) = cache.by_key.get(&key)
            && let Some(shared) = cache.shared.get_mut(&index)
        {
            shared.users += 1;
            return Ok(Handle::new(self.id, index, shared.generation));
        }

        let anisotropy = self.features.has(Feature::Anisotropy);
        let info = desc.create_info(compare, anisotropy.then_some(limits.max_sampler_anisotropy));
        let device = &self.objects.device;
        // SAFETY: `check` accepted the settings, and the plan leaves room for one sampler more
        // than there are slots. The sampler is destroyed only once its slot is reclaimed.
        unsafe {
            let raw = device.create_sampler(&info, None).map_err(failed("vkCreateSampler"))?;
            let handle =
                self.register::<T>(raw).inspect_err(|_| device.destroy_sampler(raw, None))?;
            let shared = Shared { key, raw, generation: handle.generation, users: 1 };
            cache.shared.insert(handle.index, shared);
            cache.by_key.insert(key, handle.index);
            Ok(handle)
        }
    }

    pub(super) fn release_sampler(&self, index: u32, generation: u64) -> Result<()> {
        let cache = &mut *self.samplers.lock();
        if let Some(shared) = cache.shared.get_mut(&index)
            && shared.generation == generation
            && shared.users > 0
        {
            shared.users -= 1;
            if shared.users > 0 {
                return Ok(());
            }
            cache.by_key.remove(&shared.key);
        }
        self.release(DescriptorKind::Sampler, index, generation)
    }

    /// Destroys the samplers of slots whose frames have completed.
    pub(super) fn reclaim_samplers(&self, indices: &[u32]) {
        let mut cache = self.samplers.lock();
        for shared in indices.iter().filter_map(|index| cache.shared.remove(index)) {
            // SAFETY: all work that could use it has completed.
            unsafe { self.objects.device.destroy_sampler(shared.raw, None) };
        }
    }

    pub(super) fn destroy_samplers(&mut self) {
        let all: Vec<u32> = self.samplers.get_mut().shared.keys().copied().collect();
        self.reclaim_samplers(&all);
    }
}
