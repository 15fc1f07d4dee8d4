//! A code's lengths, in few bits.
//!
//! Symbols come in order, as runs of neighbours, each length as its distance from a prediction.
//! The table ends when the code is complete, so it needs no count.

use super::{
    MAX_CODE_LEN,
    bits::{BitReader, BitSink},
    code::Entry,
};
use crate::Corrupt;

const WHOLE: u64 = 1 << MAX_CODE_LEN;

/// Writes a complete code's `entries`, which are in order of symbol.
pub(crate) fn write(entries: &[Entry], bits: &mut impl BitSink) {
    let mut next_symbol = 0;
    let mut predicted = 3;
    for run in entries.chunk_by(|a, b| a.symbol + 1 == b.symbol) {
        bits.put_golomb(u32::from(run[0].symbol) - next_symbol, 1);
        bits.put_golomb(run.len() as u32 - 1, 0);
        next_symbol = u32::from(run[0].symbol) + run.len() as u32 + 1;
        for entry in run {
            let step = i32::from(entry.len) - predicted;
            bits.put_unary((step << 1 ^ step >> 31) as u32);
            predicted = entry.len.into();
        }
    }
}

/// Reads a table into `entries`. On success they make a complete code of two symbols or more.
pub(crate) fn read(bits: &mut BitReader, entries: &mut Vec<Entry>) -> Result<(), Corrupt> {
    const BAD: Corrupt = Corrupt("a Huffman table is not a complete prefix code");
    entries.clear();
    let (mut next_symbol, mut predicted, mut room) = (0, 3, WHOLE);
    while room > 0 {
        let first = next_symbol + bits.golomb(1);
        let last = first + bits.golomb(0);
        next_symbol = last + 2;
        for symbol in first..=last {
            let folded = bits.unary() as i32;
            predicted += folded >> 1 ^ -(folded & 1);
            if symbol > 255 || !(1..=32).contains(&predicted) {
                return Err(BAD);
            }
            room = room.checked_sub(WHOLE >> predicted).ok_or(BAD)?;
            entries.push(Entry {
                symbol: symbol as u8,
                len: predicted as u8,
            });
        }
    }
    Ok(())
}

/// A range of `1 << width` symbols whose codewords all have `width` bits.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    first: u8,
    pub width: u8,
}

impl Range {
    /// The narrowest range around `entries`, which are two or more, in order of symbol.
    pub fn around(entries: &[Entry]) -> Self {
        let (first, last) = (entries[0].symbol, entries[entries.len() - 1].symbol);
        let width = (last - first).ilog2() as u8 + 1;
        // The lower the first symbol, the fewer bits it takes.
        let first = last.saturating_sub(u8::MAX >> (8 - width));
        Self { first, width }
    }

    pub fn write(self, bits: &mut impl BitSink) {
        bits.put(u64::from(self.width - 1), 3);
        bits.put_golomb(self.first.into(), 0);
    }

    pub fn read(bits: &mut BitReader) -> Result<Self, Corrupt> {
        let (width, first) = (bits.take(3) + 1, bits.golomb(0));
        if first + (1 << width) > 256 {
            return Err(Corrupt("a range of symbols passes 255"));
        }
        Ok(Self {
            first: first as u8,
            width: width as u8,
        })
    }

    pub fn entries(self) -> impl Iterator<Item = Entry> {
        (0..1_u16 << self.width).map(move |offset| Entry {
            symbol: self.first + offset as u8,
            len: self.width,
        })
    }
}
