//! The log model's encoder. A section goes through these steps, each in its own module:
//!
//! 1. `scan` cuts it into records and templates, with the `dialect` learned from a sample.
//! 2. `layout` groups the templates' slots into fields, and `table` reads their values.
//! 3. For each field, `sources` finds what predicts it, `predictor` how each of its `parts` should use
//!    that, and `field` writes the ops. A field that seldom changes is coded from its changes alone.
//! 4. `columns` sorts the ops into streams, and `write` packs everything.

mod columns;
mod context;
mod cost;
mod dialect;
mod dictionary;
mod effort;
mod epochs;
mod evidence;
mod families;
mod field;
mod infer;
mod intern;
mod kinds;
mod layout;
mod members;
mod memo;
mod neighbours;
mod parse;
mod parts;
mod patterns;
mod predictor;
mod reader;
mod recall;
mod scan;
mod sources;
mod table;
#[cfg(test)]
mod tests;
mod timeline;
mod tokens;
mod write;

use super::{
    Limits,
    pack::Packer,
    plan::{FieldId, MAX_VALUES},
    shape::Decimals,
};
use crate::Level;
use context::Context;
use effort::Effort;
use field::Coded;
#[cfg(test)]
pub use infer::Style;
use layout::Layout;
use parts::Parts;
use scan::Scan;
use table::Table;

/// Encodes log blocks. It keeps scratch memory between them, but no state that shapes the output.
#[derive(Default)]
pub struct Encoder {
    scan: Scan,
    layout: Layout,
    table: Table,
    packer: Packer,
}

impl Encoder {
    /// Appends `block`, coded, to `out`. Returns false if the format cannot hold it.
    pub fn write(&mut self, block: &[u8], level: Level, out: &mut Vec<u8>) -> bool {
        self.write_with(block, Effort::of(level), out)
    }

    fn write_with(&mut self, mut block: &[u8], effort: Effort, out: &mut Vec<u8>) -> bool {
        // Memory goes with the values held at once, so a block dense with them takes several sections.
        let max_values = (block.len() / 12).clamp(640 << 10, MAX_VALUES / 2);
        while !block.is_empty() {
            let section;
            (section, block) = block.split_at(self.scan.run(block, max_values));
            if effort.merges_families {
                families::merge(section, &mut self.scan, max_values);
            }
            if !self.write_section(section, effort, out) {
                return false;
            }
        }
        true
    }

    fn write_section(&mut self, text: &[u8], effort: Effort, out: &mut Vec<u8>) -> bool {
        self.layout.build(text, &self.scan, effort);
        self.table.fill(text, &self.scan, &self.layout);
        let is_busy = |slot: &layout::Slot| {
            slot.values >= effort.busy_slot && !self.table.is_steady(slot.field, effort)
        };
        let parts = Parts::assign(&self.layout, is_busy);
        let context = Context {
            layout: &self.layout,
            table: &self.table,
            parts: &parts,
            effort,
            decimals: Decimals::of(&self.table.dictionary.shapes),
        };
        let mut spare_cells = Limits::of_content(text.len())
            .cells
            .min(64 << effort.max_memo_bits);
        let ids = 0..self.table.fields.len() as FieldId;
        let code = |id| field::code(&context, id, &mut spare_cells);
        let fields: Vec<Coded> = ids.clone().map(code).collect();
        let columns: Vec<_> = ids
            .map(|id| columns::build(&context, &fields, id, &mut self.packer))
            .collect();
        let section = write::Section {
            content: text,
            table: &self.table,
            fields,
            columns,
            slot_parts: parts.of_slot,
        };
        section.write(&mut self.layout, &mut self.packer, effort, out)
    }
}
