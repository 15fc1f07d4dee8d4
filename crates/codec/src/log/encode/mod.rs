//! The log model's encoder. A section goes through these steps, each in its own module:
//!
//! 1. `scan` cuts it into records and templates, with the `dialect` learned from a sample.
//! 2. `layout` groups the templates' slots into fields, and `table` reads their values.
//! 3. For each field, `sources` finds what predicts it, `predictor` how each slot should use that, and
//!    `field` writes the ops.
//! 4. `columns` sorts the ops into streams, and `write` packs everything.

mod columns;
mod context;
mod cost;
mod dialect;
mod effort;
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
mod patterns;
mod predictor;
mod recall;
mod scan;
mod sources;
mod table;
mod timeline;
mod tokens;
mod values;
mod write;

use super::{
    Limits,
    pack::Packer,
    plan::{FieldId, MAX_COLUMNS, MAX_FIELDS, MAX_PER_FIELD, MAX_VALUES},
    shape::Decimals,
};
use crate::Level;
use context::{Context, FieldValues};
use effort::Effort;
use field::Coded;
#[cfg(test)]
pub use infer::Style;
use layout::Layout;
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
    pub fn write(&mut self, mut block: &[u8], level: Level, out: &mut Vec<u8>) -> bool {
        // Memory goes with the values held at once, so a block dense with them takes several sections.
        let max_values = (block.len() / 12).clamp(640 << 10, MAX_VALUES / 2);
        let effort = Effort::of(level);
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
        let context = Context {
            table: &self.table,
            effort,
            decimals: Decimals::of(&self.table.dictionary.shapes),
        };
        let (slot_parts, part_counts) = assign_parts(&self.layout, effort.busy_slot);
        let mut spare_cells = Limits::of_content(text.len())
            .cells
            .min(64 << effort.max_memo_bits);
        let ids = 0..self.table.fields.len() as FieldId;
        let code_field = |id: FieldId| {
            let series = self.table.series(id);
            let input = FieldValues {
                id,
                series,
                parts: match part_counts[usize::from(id)] {
                    1 => vec![0; series.slots.len()],
                    _ => series
                        .slots
                        .iter()
                        .map(|&slot| slot_parts[slot as usize])
                        .collect(),
                },
                part_count: part_counts[usize::from(id)],
                has_numbers: !self.table.fields[usize::from(id)].shapes.is_empty(),
            };
            field::code(
                &context,
                input,
                neighbours::find(&self.table, &self.layout, id, effort.reach),
                &mut spare_cells,
            )
        };
        let fields: Vec<Coded> = ids.clone().map(code_field).collect();
        let columns: Vec<_> = ids
            .map(|id| columns::build(&context, &fields, id))
            .collect();
        let section = write::Section {
            len: text.len(),
            table: &self.table,
            fields,
            columns,
            slot_parts,
        };
        section.write(&mut self.layout, &mut self.packer, effort, out)
    }
}

/// Each slot's part, and each field's number of parts. The busiest slots get one each.
fn assign_parts(layout: &Layout, busy_slot: u32) -> (Vec<u8>, Vec<usize>) {
    let slots = &layout.slots;
    let mut busy: Vec<usize> = (0..slots.len())
        .filter(|&slot| slots[slot].values >= busy_slot)
        .collect();
    busy.sort_by_key(|&slot| std::cmp::Reverse(slots[slot].values));
    busy.truncate(MAX_COLUMNS - MAX_FIELDS);
    let (mut parts, mut counts) = (vec![None; slots.len()], vec![0; layout.styles.len()]);
    for slot in busy {
        let count = &mut counts[usize::from(slots[slot].field)];
        if *count < MAX_PER_FIELD - 1 {
            parts[slot] = Some(*count as u8);
            *count += 1;
        }
    }
    let own_parts = counts.clone();
    let part_of = |(part, slot): (Option<u8>, &layout::Slot)| {
        let field = usize::from(slot.field);
        part.unwrap_or_else(|| {
            counts[field] = own_parts[field] + 1;
            own_parts[field] as u8
        })
    };
    (parts.into_iter().zip(slots).map(part_of).collect(), counts)
}
