//! The pipeline cache, and its saved form: a checksum, then the driver's bytes.

use ash::vk;

use super::{Core, Object};
use crate::error::{Result, failed};

/// FNV-1a. Drivers check whose the bytes are, but trust them to be whole.
fn checksum(bytes: &[u8]) -> [u8; 8] {
    let step = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, step).to_le_bytes()
}

impl Core {
    pub(crate) fn create_pipeline_cache(&self, saved: &[u8]) -> Result<vk::PipelineCache> {
        let whole = saved.split_first_chunk().filter(|(sum, data)| **sum == checksum(data));
        if whole.is_none() && !saved.is_empty() {
            log::warn!("the saved pipeline cache is damaged, so pipelines are compiled afresh");
        }
        let info =
            vk::PipelineCacheCreateInfo::default().initial_data(whole.map_or(&[], |it| it.1));
        // SAFETY: the data is empty, or as some driver gave it.
        let cache = unsafe { self.device().create_pipeline_cache(&info, None) };
        cache
            .inspect(|&it| self.keep(Object::PipelineCache(it)))
            .map_err(failed("vkCreatePipelineCache"))
    }

    pub(crate) fn save_pipeline_cache(&self, cache: vk::PipelineCache) -> Result<Vec<u8>> {
        // SAFETY: the cache lives as long as the core.
        let data = unsafe { self.device().get_pipeline_cache_data(cache) };
        let data = data.map_err(failed("vkGetPipelineCacheData"))?;
        Ok([&checksum(&data)[..], &data].concat())
    }
}
