//! Writes numbers, and keeps the text of recent ones: most come again soon, and copying that text
//! takes a tenth of the instructions that rendering does.

use super::section::Section;
use crate::log::{
    op::NEW_TEXT,
    plan::FieldId,
    render::{WINDOW, render},
    shape::{Notation, Shape},
    value::{Value, mix},
};

const ENTRY_LEN: usize = 32;
/// An entry is the text, its length, and then the value. All of it is copied as if it were text.
const LEN_AT: usize = VALUE_AT - 1;
const VALUE_AT: usize = ENTRY_LEN - size_of::<Value>();
/// The log of the number of entries, which share the first-level cache with the rest of a replay.
const BITS: u32 = 9;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Entry([u8; ENTRY_LEN]);

pub struct Numbers<'a> {
    shapes: &'a [Shape],
    /// An unused entry is for the value 0, which is no number.
    recent: [Entry; 1 << BITS],
}

impl<'a> Numbers<'a> {
    pub fn new(shapes: &'a [Shape]) -> Self {
        Self {
            shapes,
            recent: [Entry([0; ENTRY_LEN]); 1 << BITS],
        }
    }

    /// Writes the number that `value` is at the start of `window`, and returns its length. Its text
    /// is neither sought nor kept unless it `may_recur`.
    #[inline(always)]
    pub fn write(&mut self, value: Value, may_recur: bool, window: &mut [u8; WINDOW]) -> usize {
        let Entry(entry) =
            &mut self.recent[(mix(value, Value(0)).0 >> (u64::BITS - BITS)) as usize];
        if may_recur && entry[VALUE_AT..] == value.0.to_le_bytes() {
            window[..ENTRY_LEN].copy_from_slice(entry);
            return entry[LEN_AT].into();
        }
        let len = render(
            &self.shapes[usize::from(value.shape())],
            value.number(),
            window,
        );
        if may_recur && len <= LEN_AT {
            entry.copy_from_slice(&window[..ENTRY_LEN]);
            entry[LEN_AT] = len as u8;
            entry[VALUE_AT..].copy_from_slice(&value.0.to_le_bytes());
        }
        len
    }
}

/// Whether, at a glance, the numbers of field `id` often come again. Times and sizes that do not
/// would only push the others out.
pub fn recur(section: &Section, id: FieldId) -> bool {
    const GLANCES: usize = 64;
    /// With fewer for each value, they are few enough to come again by chance.
    const LEAST_RAW_BITS: usize = 3;
    let field = &section.plan.fields[usize::from(id)];
    let values = field.values() as usize;
    let is_clock = |&id| section.plan.shapes[usize::from(id)].notation == Notation::Clock;
    if 8 * field.raw_len < LEAST_RAW_BITS * values && !field.shapes.iter().any(is_clock) {
        return true;
    }
    let lanes = section.lanes(id);
    let ops = lanes.flat_map(|lane| lane.iter().step_by(values / GLANCES + 1));
    let balance: i32 = ops.map(|&op| if op > NEW_TEXT { 1 } else { -1 }).sum();
    balance <= 0
}
