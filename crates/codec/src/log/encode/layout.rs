//! Gives each slot its field, and writes the templates that name them.
//!
//! A kind of slot that is frequent becomes a field. A slot whose value never changes is mostly
//! cheaper, and always quicker, as part of its template's text.

use super::{
    effort::Effort,
    epochs,
    infer::Style,
    kinds::{Kind, Kinds, LEAST_VALUES},
    scan::{self, Scan, TELLING_RECORDS},
};
use crate::log::plan::{END, FAR_SLOT, FieldId, MAX_FIELDS, NEAR_SLOT, TEMPLATE_FIELD};

/// A slot of the stored templates.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub field: FieldId,
    pub tokens: scan::Slot,
    pub values: u32,
}

#[derive(Default)]
pub struct Layout {
    pub text: Vec<u8>,
    pub slots: Vec<Slot>,
    /// Each template's first slot, and then the number of slots.
    first_slots: Vec<u32>,
    /// Each field's style.
    pub styles: Vec<Style>,
}

impl Layout {
    pub fn build(&mut self, text: &[u8], scan: &Scan, effort: Effort) {
        let mut kinds = Kinds::find(text, scan, effort);
        epochs::restyle(text, scan, &mut kinds);
        self.text.clear();
        self.first_slots.clear();
        self.styles.clear();
        self.styles.push(Style::Text);
        self.slots.clear();
        self.slots.push(Slot {
            field: TEMPLATE_FIELD,
            tokens: scan::Slot::default(),
            values: 1,
        });
        let least = least_values_for_a_field(&kinds.all);
        let (mut fields, mut pools) = (vec![None; kinds.all.len()], [None; Style::COUNT]);
        for (id, template) in scan.templates.iter().enumerate() {
            self.first_slots.push(self.slots.len() as u32);
            let outline = scan.outline(template);
            let mut lead_start = 0;
            for (mark, scanned) in scan.marks(template).zip(template.slots()) {
                self.text.extend_from_slice(&outline[lead_start..mark]);
                lead_start = mark + 1;
                scan.prefetch_beyond(scanned, text);
                let (kind_id, slot) = (kinds.of_slot[scanned] as usize, scan.slots[scanned]);
                let kind = &kinds.all[kind_id];
                if !slot.varies() && kind.is_better_inline(template.records, least) {
                    self.text.extend_from_slice(slot.first.of(text));
                    continue;
                }
                let field = if kind.values < least {
                    &mut pools[kind.style as usize]
                } else {
                    &mut fields[kind_id]
                };
                let field = *field.get_or_insert_with(|| {
                    self.styles.push(kind.style);
                    self.styles.len() as FieldId - 1
                });
                match field.to_le_bytes() {
                    [low, 0] => self.text.extend([NEAR_SLOT, low]),
                    [low, high] => self.text.extend([FAR_SLOT, low, high]),
                }
                self.slots.push(Slot {
                    field,
                    tokens: slot,
                    values: template.records,
                });
            }
            self.text.extend_from_slice(&outline[lead_start..]);
            self.text.push(END);
            let is_last = scan.records.last() == Some(&(id as u32));
            self.slots.push(Slot {
                field: TEMPLATE_FIELD,
                tokens: scan::Slot::default(),
                values: template.records - u32::from(is_last),
            });
        }
        self.first_slots.push(self.slots.len() as u32);
    }

    /// The slots of `template`, but for the last, which holds the next template.
    #[inline(always)]
    pub fn value_slots(&self, template: usize) -> std::ops::Range<usize> {
        self.first_slots[template] as usize..self.first_slots[template + 1] as usize - 1
    }
}

impl Kind {
    /// Whether a slot of this kind that holds one value in all its `records` belongs in the template.
    fn is_better_inline(&self, records: u32, least: u32) -> bool {
        // A rare template shows little of how its slots vary, so the rest of the kind speaks for them.
        const REUSED_ID: u32 = 4;
        let differs_by_template = 2 * self.changes > self.slots;
        let is_lively = 10 * self.varying >= self.values
            || (differs_by_template && self.style != Style::Text && self.slots > 32);
        let is_one_off_id = self.style == Style::Id && records < REUSED_ID && differs_by_template;
        !is_one_off_id && (records >= TELLING_RECORDS || self.values < least || !is_lively)
    }
}

/// Kinds with fewer values than this share a pool: the rare ones, and any beyond the limit on fields.
fn least_values_for_a_field(kinds: &[Kind]) -> u32 {
    const KEPT_FOR_POOLS: usize = 8;
    let mut counts: Vec<u32> = kinds.iter().map(|kind| kind.values).collect();
    let crowded_out = counts.len().checked_sub(MAX_FIELDS - KEPT_FOR_POOLS);
    LEAST_VALUES.max(crowded_out.map_or(0, |rank| *counts.select_nth_unstable(rank).1 + 1))
}
