//! How hard each level searches.

use crate::{Level, lz};

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Choices about a field rest on one in this many of its values.
    sample_divisor: usize,
    /// The fewest and the most values in such a sample.
    sample_bounds: [usize; 2],
    /// Nearby fields that are tried as keys, peers and bases.
    pub neighbours: usize,
    /// Whether memos keyed by two fields are tried.
    pub key_pairs: bool,
    /// Fields that are tried as a column's selector.
    pub selectors: usize,
    pub max_memo_bits: u8,
    /// A source must save this many bits for each value of its field, as it takes time to decode.
    pub toll: f32,
    /// For text that is a small part of its section, and for text that is not.
    text: [lz::Effort; 2],
    pub ops: lz::Effort,
}

impl Effort {
    pub fn of(level: Level) -> Self {
        use lz::Effort::*;
        let row = |sample_divisor, sample_bounds, neighbours, selectors, toll, text, ops| Self {
            sample_divisor,
            sample_bounds,
            neighbours,
            key_pairs: level.get() >= 7,
            selectors,
            max_memo_bits: if level.get() >= 8 { 16 } else { 14 },
            toll,
            text,
            ops,
        };
        match level.get() {
            ..=3 => row(
                64,
                [192, 1024],
                2,
                0,
                0.15,
                [DoubleHash, DoubleHash],
                Greedy,
            ),
            4 => row(32, [256, 2048], 3, 0, 0.10, [Lazy, Lazy], Greedy),
            5 => row(
                16,
                [256, 4096],
                5,
                0,
                0.06,
                [QuickOptimal, Lazy],
                DoubleHash,
            ),
            6 => row(
                12,
                [512, 8192],
                6,
                4,
                0.03,
                [QuickOptimal, QuickOptimal],
                Lazy,
            ),
            7 => row(
                4,
                [1024, 16384],
                10,
                6,
                0.02,
                [Optimal, QuickOptimal],
                QuickOptimal,
            ),
            8 => row(
                4,
                [2048, 16384],
                12,
                6,
                0.02,
                [Optimal, QuickOptimal],
                QuickOptimal,
            ),
            _ => row(1, [4096, 32768], 20, 10, 0.01, [Optimal, Optimal], Optimal),
        }
    }

    /// How many of `len` values to look at.
    pub fn sample_len(self, len: usize) -> usize {
        (len / self.sample_divisor).clamp(self.sample_bounds[0], self.sample_bounds[1])
    }

    /// The LZ effort for a section of `section_len` bytes that leaves `text_len` of text.
    pub fn for_text(self, text_len: usize, section_len: usize) -> lz::Effort {
        self.text[usize::from(text_len > section_len / 16)]
    }
}
