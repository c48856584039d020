//! Streaming behind stable handles.
//!
//! A descriptor that a pending frame may read can never be overwritten. So each version of a
//! texture has its own slot, and each frame gets its own copy of the table that leads there.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use bindless_heap::interface::INDEX_BITS;
use bindless_heap::{ShaderHandle, slot};
use parking_lot::Mutex;
use slotmap::{DefaultKey, Key, SlotMap};

use crate::error::{Error, Result, invalid};
use crate::gpu::Gpu;
use crate::texture_data::{Sampled, sampled_as};
use crate::{Frame, Renderer, Texture, TextureData, TextureShape};

/// A streamed texture's name, for life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Streamed {
    streamer: u32,
    key: DefaultKey,
}

impl Streamed {
    /// The handle for a material. `bindlessStreamed(table, handle)` gives the version to sample.
    pub fn handle(self) -> ShaderHandle<slot::StreamedTexture> {
        ShaderHandle::from_bits(bits_of(self.key))
    }
}

/// A slot map's indices start at 1, and its versions of occupied slots are odd.
fn bits_of(key: DefaultKey) -> u32 {
    ((key.data().as_ffi() >> 33) as u32) << INDEX_BITS | index_of(key) as u32
}

fn index_of(key: DefaultKey) -> usize {
    key.data().as_ffi() as u32 as usize
}

/// The best version of a streamed texture that the GPU has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Residency {
    /// None yet.
    Placeholder,
    /// The small one.
    Small,
    /// The full one.
    Full,
}

/// What a [`Streamer`] holds now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamerStats {
    /// Textures that were added and not removed.
    pub textures: usize,
    /// Those with their full version.
    pub full: usize,
    /// Texel bytes of all versions that are resident or being uploaded.
    pub bytes: u64,
    /// The most that `bytes` may be.
    pub budget: u64,
    /// Full versions evicted to make room, so far.
    pub evictions: u64,
}

struct Version {
    _texture: Texture,
    handle: ShaderHandle<slot::Texture2D>,
    bytes: u64,
}

const SMALL: usize = 0;
const FULL: usize = 1;

struct Entry {
    name: Arc<str>,
    versions: [Option<Version>; 2],
    /// Orders eviction.
    last_use: u64,
    touched_in: Option<u64>,
}

impl Entry {
    fn bytes(&self, version: usize) -> u64 {
        self.versions[version].as_ref().map_or(0, |it| it.bytes)
    }
}

#[derive(Default)]
struct State {
    entries: SlotMap<DefaultKey, Entry>,
    /// By index: the streamed handle and the texture's handle.
    table: Vec<[u32; 2]>,
    uses: u64,
    stats: StreamerStats,
}

/// 2D textures that change behind their handles, within a memory budget. Any thread may call it.
///
/// A texture shows the placeholder, then its small version, then its full one, and the small one
/// again when that is evicted. The budget counts texel bytes; a version that was replaced keeps its
/// memory beyond that until the frames that show it have completed.
pub struct Streamer {
    gpu: Arc<Gpu>,
    id: u32,
    state: Mutex<State>,
}

impl Renderer {
    /// Creates a streamer that keeps at most `budget_bytes` of texels resident.
    pub fn create_streamer(&self, budget_bytes: u64) -> Streamer {
        static STREAMERS: AtomicU32 = AtomicU32::new(0);
        let stats = StreamerStats { budget: budget_bytes, ..Default::default() };
        let state = Mutex::new(State { stats, ..Default::default() });
        Streamer { gpu: self.gpu.clone(), id: STREAMERS.fetch_add(1, Ordering::Relaxed), state }
    }
}

impl Streamer {
    /// Adds a texture that shows the placeholder.
    pub fn add(&self, name: &str) -> Result<Streamed> {
        let state = &mut *self.state.lock();
        if state.entries.len() + 1 == 1 << INDEX_BITS {
            return Err(invalid(
                name,
                "the streamer is full. Remove textures, or use a second one",
            ));
        }
        let entry =
            Entry { name: name.into(), versions: [None, None], last_use: 0, touched_in: None };
        let key = state.entries.insert(entry);
        state.table.resize(state.table.len().max(index_of(key) + 1), [0; 2]);
        state.table[index_of(key)] = [bits_of(key), 0];
        Ok(Streamed { streamer: self.id, key })
    }

    /// Uploads the small version, such as [`TextureData::mip_tail`]. It is never evicted.
    pub fn set_small(&self, texture: Streamed, data: &TextureData) -> Result<()> {
        self.set(texture, SMALL, data)
    }

    /// Uploads the full version. To make room, it evicts the full versions that were least
    /// recently used, but none that was touched in this frame or the one before.
    pub fn set_full(&self, texture: Streamed, data: &TextureData) -> Result<()> {
        self.set(texture, FULL, data)
    }

    /// Marks a texture as in use, and tells what is resident.
    pub fn touch(&self, texture: Streamed) -> Result<Residency> {
        let state = &mut *self.state.lock();
        state.uses += 1;
        let (now, entry) = (state.uses, self.entry(state, texture)?);
        (entry.last_use, entry.touched_in) = (now, Some(self.gpu.heap.frame()));
        Ok(entry.residency())
    }

    /// Tells what is resident.
    pub fn residency(&self, texture: Streamed) -> Result<Residency> {
        Ok(self.entry(&mut self.state.lock(), texture)?.residency())
    }

    /// Drops the full version, if there is one.
    pub fn evict(&self, texture: Streamed) -> Result<()> {
        let state = &mut *self.state.lock();
        self.entry(state, texture)?;
        state.install(texture.key, FULL, None);
        Ok(())
    }

    /// Removes a texture. Its handle then shows the placeholder.
    pub fn remove(&self, texture: Streamed) -> Result<()> {
        let state = &mut *self.state.lock();
        self.entry(state, texture)?;
        state.install(texture.key, FULL, None);
        state.install(texture.key, SMALL, None);
        state.entries.remove(texture.key);
        state.table[index_of(texture.key)] = [0; 2];
        Ok(())
    }

    /// The table for `bindlessStreamed`. The frame sees the versions of this moment, whatever
    /// changes before it runs.
    pub fn table(&self, frame: &mut Frame<'_>) -> Result<ShaderHandle<slot::Buffer>> {
        frame.renderer.gpu.check_owns(&self.gpu, "streamer")?;
        frame.upload(&self.state.lock().table)
    }

    /// Current counts.
    pub fn stats(&self) -> StreamerStats {
        let state = self.state.lock();
        StreamerStats { textures: state.entries.len(), ..state.stats }
    }

    fn entry<'s>(&self, state: &'s mut State, texture: Streamed) -> Result<&'s mut Entry> {
        let entry = state.entries.get_mut(texture.key).filter(|_| texture.streamer == self.id);
        entry.ok_or(Error::StaleStreamed)
    }

    fn set(&self, texture: Streamed, version: usize, data: &TextureData) -> Result<()> {
        let (mut state, bytes) = (self.state.lock(), data.byte_size());
        let entry = self.entry(&mut state, texture)?;
        let (name, replaced) = (entry.name.clone(), entry.bytes(version));
        if data.shape() != TextureShape::D2 || sampled_as(data.format()) != Sampled::Float {
            return Err(invalid(&name, "only 2D, non-integer textures stream. Use create_texture"));
        }
        let (reserved, frame) = (bytes.saturating_sub(replaced), self.gpu.heap.frame());
        state.make_room(texture.key, reserved, frame)?;
        state.stats.bytes += reserved;
        // Frames and other uploads go on meanwhile.
        drop(state);
        let uploaded = Texture::upload(&self.gpu, &name, data);

        let state = &mut *self.state.lock();
        state.stats.bytes -= reserved;
        let uploaded = uploaded?;
        state.uses += 1;
        let (now, entry) = (state.uses, self.entry(state, texture)?);
        entry.last_use = now;
        // The version that was to be replaced may have been evicted since.
        let growth = bytes.saturating_sub(entry.bytes(version));
        state.make_room(texture.key, growth, frame)?;
        let new = Version { handle: uploaded.handle()?, _texture: uploaded, bytes };
        state.install(texture.key, version, Some(new));
        Ok(())
    }
}

impl Entry {
    fn residency(&self) -> Residency {
        match self.versions {
            [_, Some(_)] => Residency::Full,
            [Some(_), None] => Residency::Small,
            [None, None] => Residency::Placeholder,
        }
    }
}

impl State {
    fn install(&mut self, key: DefaultKey, version: usize, new: Option<Version>) {
        let entry = &mut self.entries[key];
        self.stats.bytes -= entry.bytes(version);
        self.stats.full -= usize::from(entry.versions[FULL].is_some());
        entry.versions[version] = new;
        self.stats.bytes += entry.bytes(version);
        self.stats.full += usize::from(entry.versions[FULL].is_some());
        let best = entry.versions.iter().flatten().next_back();
        self.table[index_of(key)][1] = best.map_or(0, |it| it.handle.bits());
    }

    /// Evicts until `needed` more bytes fit, or evicts nothing.
    fn make_room(&mut self, wanted_by: DefaultKey, needed: u64, frame: u64) -> Result<()> {
        let free = |stats: &StreamerStats| stats.budget - stats.bytes;
        if needed <= free(&self.stats) {
            return Ok(());
        }
        let mut victims: Vec<_> = (self.entries.iter())
            .filter(|(key, it)| *key != wanted_by && it.versions[FULL].is_some())
            .filter(|(_, it)| it.touched_in.is_none_or(|touched| touched + 1 < frame))
            .map(|(key, it)| (it.last_use, key, it.bytes(FULL)))
            .collect();
        let available = free(&self.stats) + victims.iter().map(|it| it.2).sum::<u64>();
        if needed > available {
            let (name, budget) = (self.entries[wanted_by].name.to_string(), self.stats.budget);
            return Err(Error::OverBudget { name, needed, available, budget });
        }
        victims.sort_unstable();
        for (_, key, _) in victims {
            if needed <= free(&self.stats) {
                break;
            }
            self.install(key, FULL, None);
            self.stats.evictions += 1;
        }
        Ok(())
    }
}

impl std::fmt::Debug for Streamer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Streamer").field(&self.stats()).finish()
    }
}
