//! Writes numbers, and keeps the text of recent ones: most come again soon, and copying that text
//! takes a tenth of the instructions that rendering does.

use crate::log::{
    render::{WINDOW, render},
    shape::Shape,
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

    /// Writes the number that `value` is at the start of `window`, and returns its length.
    #[inline(always)]
    pub fn write(&mut self, value: Value, window: &mut [u8; WINDOW]) -> usize {
        let Entry(entry) =
            &mut self.recent[(mix(value, Value(0)).0 >> (u64::BITS - BITS)) as usize];
        if entry[VALUE_AT..] == value.0.to_le_bytes() {
            window[..ENTRY_LEN].copy_from_slice(entry);
            return entry[LEN_AT].into();
        }
        let len = render(
            &self.shapes[usize::from(value.shape())],
            value.number(),
            window,
        );
        if len <= LEN_AT {
            entry.copy_from_slice(&window[..ENTRY_LEN]);
            entry[LEN_AT] = len as u8;
            entry[VALUE_AT..].copy_from_slice(&value.0.to_le_bytes());
        }
        len
    }
}
