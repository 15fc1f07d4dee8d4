//! LZ77 with repeat offsets, split into byte streams that are entropy-coded in bulk.
//!
//! A parser, chosen by [`Effort`], finds matches and hands them to a `Writer`, which turns them
//! into the segments that `docs/format/lz.md` specifies. Any list of true matches is a valid
//! parse, so parsers differ only in speed and size.

pub(crate) mod bits;
pub(crate) mod codes;
mod decode;
mod finder;
mod greedy;
mod lazy;
mod matching;
mod optimal;
mod output;
mod paths;
mod prices;
#[cfg(test)]
mod tests;
mod writer;

pub use decode::Decoder;

use crate::{Level, MAX_BLOCK_LEN, cpu::Cpu};
use lazy::{Double, Lazy};
use optimal::{Deep, Quick};
use writer::Writer;

/// How hard the encoder searches for matches, from fastest to smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Takes the first match that one probe finds.
    Greedy,
    /// Takes the better of a long and a short probe.
    DoubleHash,
    /// Weighs several candidates, and waits a byte if that finds a better one.
    Lazy,
    /// Finds the cheapest path through the matches near where other matches end.
    QuickOptimal,
    /// Finds the cheapest path through a deep search.
    Optimal,
}

impl Effort {
    /// The effort of a block that is coded with LZ alone.
    pub fn of_level(level: Level) -> Self {
        match level.get() {
            1 => Self::Greedy,
            2..=3 => Self::DoubleHash,
            4..=6 => Self::Lazy,
            7..=8 => Self::QuickOptimal,
            _ => Self::Optimal,
        }
    }
}

/// Packs byte strings. It keeps scratch memory between calls, but no state that shapes the output.
#[derive(Default)]
pub struct Encoder {
    /// The parser's hash tables. Each call clears a part in proportion to its input.
    tables: Vec<u32>,
    optimal: optimal::Scratch,
    segment: writer::Scratch,
}

impl Encoder {
    /// Appends `input`, packed, to `out`. Its length is not stored: the reader must know it.
    ///
    /// # Panics
    /// If `input` is longer than [`MAX_BLOCK_LEN`].
    pub fn write(&mut self, input: &[u8], effort: Effort, out: &mut Vec<u8>) {
        assert!(input.len() <= MAX_BLOCK_LEN, "input too long");
        let mut writer = Writer::new(input, &mut self.segment, out);
        let (tables, scratch) = (&mut self.tables, &mut self.optimal);
        // Each parser is compiled apart, with all that it calls, for each kind of CPU.
        macro_rules! run {
            ($parse:expr) => {
                Cpu::detect().run(
                    #[inline(always)]
                    || $parse,
                )
            };
        }
        match effort {
            Effort::Greedy => run!(greedy::parse(input, tables, &mut writer)),
            Effort::DoubleHash => {
                run!(lazy::parse::<Double>(input, tables, |found| writer.push(found)))
            }
            Effort::Lazy => run!(lazy::parse::<Lazy>(input, tables, |found| writer.push(found))),
            Effort::QuickOptimal => {
                run!(optimal::parse::<Quick>(input, tables, scratch, &mut writer))
            }
            Effort::Optimal => run!(optimal::parse::<Deep>(input, tables, scratch, &mut writer)),
        }
        writer.finish();
    }

    /// How long `input` is, packed.
    pub fn packed_len(&mut self, input: &[u8], effort: Effort) -> usize {
        let mut packed = Vec::new();
        self.write(input, effort, &mut packed);
        packed.len()
    }

    /// The share of the quickest parse's size that a more careful one saves, on a few parts of
    /// `input`. It is next to none where the bytes that do not repeat are random.
    pub fn room_for_effort(&mut self, input: &[u8]) -> f32 {
        const PARTS: usize = 3;
        let stride = input.len().div_ceil(PARTS).max(1);
        let len = (stride / 16).clamp(8 << 10, 32 << 10);
        let parts = input
            .chunks(stride)
            .map(|part| &part[part.len().saturating_sub(len)..]);
        let sample = parts.collect::<Vec<_>>().concat();
        let [quick, careful] =
            [Effort::Greedy, Effort::Lazy].map(|effort| self.packed_len(&sample, effort));
        quick.saturating_sub(careful) as f32 / quick.max(1) as f32
    }
}
