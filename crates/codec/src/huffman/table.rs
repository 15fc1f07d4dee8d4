//! A code's lengths, in few bits.
//!
//! Symbols come in order, as runs of neighbours. Each length is picked from those still possible,
//! listed by their distance from a prediction. The table ends when the code is complete, so it needs
//! no count, and no table can describe a code that is not.

use std::hint::select_unpredictable;

use super::{
    MAX_CODE_LEN,
    bits::{BitReader, BitWriter},
    code::Entry,
};
use crate::{Error::Corrupt, Result};

/// The lengths from `shortest` to `longest`, listed by distance from `likeliest`, longer first.
#[derive(Clone, Copy)]
struct Choice {
    shortest: u32,
    likeliest: u32,
    longest: u32,
    /// Whether places in the list are counted off two at a time.
    in_pairs: bool,
}

impl Choice {
    /// For the longest codeword, which a symbol that occurs once tends to get.
    fn of_longest(symbol_count: usize) -> Self {
        let longest = MAX_CODE_LEN.into();
        Self {
            shortest: 1,
            likeliest: symbol_count.ilog2().clamp(1, longest),
            longest,
            in_pairs: true,
        }
    }

    /// How far the list reaches on both sides.
    fn reach(self) -> u32 {
        (self.likeliest - self.shortest).min(self.longest - self.likeliest)
    }

    /// Returns the place of `len` in the list.
    #[inline(always)]
    fn write(self, len: u32, bits: &mut BitWriter) -> u32 {
        let distance = len.abs_diff(self.likeliest);
        let is_longer_of_two = (len > self.likeliest) & (distance <= self.reach());
        let place = distance + distance.min(self.reach()) - u32::from(is_longer_of_two);

        let (last, shift) = (self.longest - self.shortest, u32::from(self.in_pairs));
        let zeros = place >> shift;
        let stop = u32::from(zeros < last >> shift);
        let odd_bit = shift & u32::from(place | 1 <= last);
        bits.put(
            u64::from(stop | (place & shift) << stop) << zeros,
            zeros + stop + odd_bit,
        );
        place
    }

    /// Returns the length and its place in the list.
    #[inline(always)]
    fn read(self, bits: &mut BitReader) -> (u32, u32) {
        let (last, shift) = (self.longest - self.shortest, u32::from(self.in_pairs));
        let next = bits.peek();
        let zeros = (next | 1 << (last >> shift)).trailing_zeros();
        let used = zeros + u32::from(zeros < last >> shift);
        let odd_bit = shift & u32::from(zeros << shift < last);
        let place = zeros << shift | (next >> used) as u32 & odd_bit;
        bits.skip(used + odd_bit);

        let both_sides = place <= 2 * self.reach();
        let distance = select_unpredictable(
            both_sides,
            place.div_ceil(2),
            place.wrapping_sub(self.reach()),
        );
        let only_longer = self.likeliest - self.shortest == self.reach();
        let is_longer = select_unpredictable(both_sides, place % 2 == 1, only_longer);
        let len = select_unpredictable(
            is_longer,
            self.likeliest + distance,
            self.likeliest.wrapping_sub(distance),
        );
        (len, place)
    }
}

/// What the lengths so far say about the next.
struct Model {
    longest: u32,
    /// The part of the code space that is still free, in codewords of the longest length.
    room: u64,
    likeliest: u32,
    /// A running mean of twice the places picked.
    surprise: u32,
}

impl Model {
    fn new(longest: u32) -> Self {
        Self {
            longest,
            room: 1 << longest,
            likeliest: longest,
            surprise: 0,
        }
    }

    /// Symbols after a gap tend to be rare, and the very first ones common.
    #[inline(always)]
    fn start_run(&mut self, first_symbol: u32) {
        self.likeliest = if first_symbol < 2 {
            self.longest.min(2)
        } else {
            self.longest
        };
    }

    #[inline(always)]
    fn choice(&self) -> Choice {
        let shortest = (self.longest - self.room.ilog2()).max(1);
        Choice {
            shortest,
            likeliest: self.likeliest.max(shortest),
            longest: self.longest,
            in_pairs: self.surprise > 3,
        }
    }

    #[inline(always)]
    fn learn(&mut self, len: u32, place: u32) {
        self.room -= 1 << (self.longest - len);
        self.likeliest = len;
        self.surprise = self.surprise / 2 + place;
    }
}

/// Writes the table for `symbol_count` symbols. `entries` are a complete code, in order of symbol.
pub(crate) fn write(entries: &[Entry], symbol_count: usize, bits: &mut BitWriter) {
    let longest = entries
        .iter()
        .fold(0, |longest, entry| entry.len.max(longest));
    Choice::of_longest(symbol_count).write(longest.into(), bits);
    let mut model = Model::new(longest.into());
    let mut next_symbol = 0;
    for run in entries.chunk_by(|a, b| a.symbol + 1 == b.symbol) {
        let first = u32::from(run[0].symbol);
        bits.put_golomb(first - next_symbol, 1);
        bits.put_golomb(run.len() as u32 - 1, 0);
        next_symbol = first + run.len() as u32 + 1;
        model.start_run(first);
        for entry in run {
            let place = model.choice().write(entry.len.into(), bits);
            model.learn(entry.len.into(), place);
        }
    }
}

/// Reads the table for `symbol_count` symbols. On success `entries` are a complete code.
pub(crate) fn read(
    bits: &mut BitReader,
    symbol_count: usize,
    entries: &mut Vec<Entry>,
) -> Result<()> {
    let mut model = Model::new(Choice::of_longest(symbol_count).read(bits).0);
    let mut next_symbol = 0;
    entries.clear();
    while model.room > 0 {
        let first = next_symbol + bits.golomb(1);
        let last = first + bits.golomb(0);
        next_symbol = last + 2;
        model.start_run(first);
        for symbol in first..last + 1 {
            if symbol > 255 || model.room == 0 {
                return Err(Corrupt("a Huffman table has too many symbols"));
            }
            let (len, place) = model.choice().read(bits);
            model.learn(len, place);
            entries.push(Entry {
                symbol: symbol as u8,
                len: len as u8,
            });
        }
    }
    Ok(())
}
