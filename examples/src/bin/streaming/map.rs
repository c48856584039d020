//! Deciding what to load. The streamer decides what to evict.

use bindless_examples::Result;
use bindless_renderer::{Error, Renderer, Residency, Streamed, Streamer};
use glam::{UVec2, Vec2};

use crate::terrain::tile_bytes;
use crate::workers::{Request, Workers};

const SMALL_SIDE: u32 = 4;
pub(crate) const FULL_SIDE: u32 = 64;
/// How far from the focus tiles are wanted at all, and at most how far in full.
const SMALL_RADIUS: f32 = 8.5;
const FULL_RADIUS: f32 = 5.5;
/// Slow workers must not fall ever further behind the focus.
const MAX_BACKLOG: usize = 256;

/// How many tiles the map has, and how much of it fits.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) tiles: u32,
    budget: u64,
    /// Full versions that fit beside all the small ones.
    pub(crate) full_tiles: u32,
}

impl Plan {
    pub(crate) fn new(tiles: u32, budget_mib: u32) -> Result<Self> {
        let (budget, small) = (u64::from(budget_mib) << 20, tile_bytes(SMALL_SIDE));
        let least = u64::from(tiles) * small + 8 * tile_bytes(FULL_SIDE);
        if budget < least {
            let least = least.div_ceil(1 << 20);
            return Err(format!("{tiles} textures need a --budget of at least {least}").into());
        }
        let full_tiles = (budget - u64::from(tiles) * small) / tile_bytes(FULL_SIDE);
        Ok(Self { tiles, budget, full_tiles: full_tiles.min(tiles.into()) as u32 })
    }
}

/// A square of tiles, row after row, each a streamed texture.
pub(crate) struct Map {
    pub(crate) streamer: Streamer,
    pub(crate) tiles: Vec<Streamed>,
    pub(crate) columns: u32,
    pub(crate) small_loads: u64,
    pub(crate) full_loads: u64,
    requested: Vec<bool>,
    full_radius: f32,
    workers: Workers,
}

impl Map {
    pub(crate) fn new(renderer: &Renderer, plan: Plan) -> Result<Self> {
        let streamer = renderer.create_streamer(plan.budget);
        let tiles = (0..plan.tiles).map(|number| streamer.add(&format!("tile {number}")));
        // What is in use cannot be evicted, so it should fill no more than half the budget.
        let affordable = (plan.full_tiles as f32 / 2.0 / std::f32::consts::PI).sqrt();
        let all_fit = plan.full_tiles == plan.tiles;
        Ok(Self {
            tiles: tiles.collect::<Result<_, _>>()?,
            streamer,
            columns: (plan.tiles - 1).isqrt() + 1,
            small_loads: 0,
            full_loads: 0,
            requested: vec![false; plan.tiles as usize],
            full_radius: if all_fit { FULL_RADIUS } else { affordable.min(FULL_RADIUS) },
            workers: Workers::start()?,
        })
    }

    fn index(&self, cell: UVec2) -> usize {
        (cell.y * self.columns + cell.x) as usize
    }

    /// Uploads what the workers have finished. With `wait`, that is all that was asked for.
    pub(crate) fn receive(&mut self, wait: bool) -> Result {
        while let Some((Request { cell, side }, data)) = self.workers.take(wait)? {
            let at = self.index(cell);
            self.requested[at] = false;
            let (outcome, loads) = match side {
                SMALL_SIDE => {
                    (self.streamer.set_small(self.tiles[at], &data), &mut self.small_loads)
                }
                _ => (self.streamer.set_full(self.tiles[at], &data), &mut self.full_loads),
            };
            match outcome {
                Ok(()) => *loads += 1,
                // All that is resident is in use. The tile is asked for again if it is still wanted.
                Err(Error::OverBudget { .. }) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Keeps the tiles near `focus` resident, and asks for the next version of those that lack one.
    pub(crate) fn request_around(&mut self, focus: Vec2) -> Result {
        let first = (focus - SMALL_RADIUS).as_uvec2();
        let last = (focus + SMALL_RADIUS).as_uvec2().min(UVec2::splat(self.columns - 1));
        let row = |y| (first.x..=last.x).map(move |x| UVec2::new(x, y));
        for cell in (first.y..=last.y).flat_map(row) {
            let (at, distance) = (self.index(cell), focus.distance(cell.as_vec2() + 0.5));
            let Some(&tile) = self.tiles.get(at).filter(|_| distance < SMALL_RADIUS) else {
                continue;
            };
            let near = distance < self.full_radius;
            let has = if near { self.streamer.touch(tile) } else { self.streamer.residency(tile) };
            let side = match has? {
                Residency::Placeholder => SMALL_SIDE,
                Residency::Small if near => FULL_SIDE,
                _ => continue,
            };
            if !self.requested[at] && self.workers.backlog() < MAX_BACKLOG {
                self.requested[at] = true;
                self.workers.request(Request { cell, side })?;
            }
        }
        Ok(())
    }
}
