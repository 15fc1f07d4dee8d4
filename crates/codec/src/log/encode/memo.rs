//! Runs a memo over a field's values, as the decoder will.

use crate::log::{
    plan::Memo,
    value::{Cell, Value},
};

/// Calls `visit` with each value's index, the memo's first guess, and its [`hits`]. An empty second
/// key is all zeros.
#[inline(always)]
pub fn run(
    memo: Memo,
    keys: [&[Value]; 2],
    values: &[Value],
    cells: &mut Vec<Cell>,
    mut visit: impl FnMut(usize, Value, u8),
) {
    cells.clear();
    cells.resize(1 << memo.bits, Cell::default());
    let cells = &mut cells[..];
    let mut step = |at: usize, value: Value, key: [Value; 2]| {
        let cell = &mut cells[memo.cell(key)];
        visit(at, cell.0[0], hits(*cell, value));
        cell.remember(value);
    };
    let firsts = values.iter().zip(keys[0]).enumerate();
    if keys[1].is_empty() {
        for (at, (&value, &first)) in firsts {
            step(at, value, [first, Value::default()]);
        }
    } else {
        for ((at, (&value, &first)), &second) in firsts.zip(keys[1]) {
            step(at, value, [first, second]);
        }
    }
}

/// Bit 0 if `value` is the newest in `cell`, and bit 1 if it is the older.
#[inline(always)]
fn hits(cell: Cell, value: Value) -> u8 {
    u8::from(cell.0[0] == value) | u8::from(cell.0[1] == value) << 1
}

/// The [`hits`] of the field's own cell on each of its `values`.
pub fn own_hits(values: &[Value]) -> impl Iterator<Item = u8> {
    let mut own = Cell::default();
    values.iter().map(move |&value| {
        let hits = hits(own, value);
        own.remember(value);
        hits
    })
}
