//! Tables, without the `unsafe`.

use ash::vk::{self, PipelineBindPoint as Point};
use bindless_heap::{PipelineLayout, Result, Table, TableBinding, TableLayout, TableWrite};

use super::Rig;

impl Rig {
    pub fn try_layout(&self, bindings: &[TableBinding]) -> Result<TableLayout> {
        // SAFETY: any immutable samplers are the heap's, and are never freed.
        unsafe { self.create_table_layout(bindings) }
    }

    pub fn write(&self, table: Table, writes: &[TableWrite<'_>]) -> Result<()> {
        // SAFETY: the engine keeps the resources.
        unsafe { self.write_table(table, writes) }
    }

    pub fn table(&self, layout: TableLayout, writes: &[TableWrite<'_>]) -> Table {
        let table = self.allocate_table(layout).unwrap();
        self.write(table, writes).map(|()| table).unwrap()
    }

    /// Binds a table for compute.
    pub fn select(
        &self,
        cmd: vk::CommandBuffer,
        layout: PipelineLayout,
        set: u32,
        table: Table,
        offsets: &[u32],
    ) -> Result<()> {
        // SAFETY: `cmd` comes from `begin`, and the engine keeps the resources.
        unsafe { self.bind_table(cmd, Point::COMPUTE, layout, set, table, offsets) }
    }
}
