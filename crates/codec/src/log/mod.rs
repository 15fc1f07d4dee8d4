//! The log model: lines become templates and values, and each value is predicted from earlier ones.
//!
//! A *record* (a line, or part of a long one) is a *template* of fixed text with *slots* for its
//! values. Slots that hold the same kind of value form a *field*, which remembers what it has seen:
//! its latest values, *memos* of what it held when other fields had the values they have now, and a
//! *recall list*. One *op* per value says which of these is right, or how far a number lies from its
//! prediction. The ops of like slots form a *column*, and are Huffman-coded in bulk. The sequence of
//! templates is a field like any other.
//!
//! The encoder searches for the predictors and stores them as a *plan*; the decoder only follows it.
//! `docs/format/log.md` specifies the format.

mod classify;
mod decode;
mod encode;
mod op;
mod pack;
mod plan;
mod render;
mod shape;
mod span;
#[cfg(test)]
mod tests;
mod transpose;
mod value;

pub use decode::{Anatomy, Decoder, FieldCost, Sink, TemplateUse};
pub use encode::Encoder;

use plan::{MAX_VALUES, Plan};

/// What a section may claim, given the length of its content. These keep a decoder's time and
/// memory in proportion to its output.
struct Limits {
    plan: usize,
    text: usize,
    ops: usize,
    cells: usize,
}

impl Limits {
    fn of_content(len: usize) -> Self {
        Self {
            plan: (64 * len + 256).min(2 << 20),
            text: (4 * len + 16).min(crate::MAX_BLOCK_LEN),
            ops: (3 * len + 2).min(MAX_VALUES),
            cells: len.min(plan::MAX_CELLS),
        }
    }

    fn allow(&self, plan: &Plan) -> bool {
        let sum = |of: fn(&plan::Field) -> u64| plan.fields.iter().map(of).sum::<u64>();
        let ops = sum(plan::Field::values);
        sum(|field| field.text_len as u64) <= self.text as u64
            && ops <= self.ops as u64
            && sum(|field| field.shape_picks as u64) <= ops
            && sum(|field| field.memos.iter().map(|memo| 1 << memo.bits).sum()) <= self.cells as u64
    }
}
