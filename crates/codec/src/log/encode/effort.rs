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
    /// For the text, at first.
    pub text: lz::Effort,
    /// The same, if the text is long, and over half of its section.
    pub bulky_text: lz::Effort,
    /// A slower effort, and how many times smaller than its section the text must have become for that
    /// to be tried as well. Its time goes with the packed size.
    pub careful_text: Option<(lz::Effort, usize)>,
    pub ops: lz::Effort,
}

impl Effort {
    pub fn of(level: Level) -> Self {
        use lz::Effort::*;
        let row = |sample_divisor,
                   sample_bounds,
                   neighbours,
                   selectors,
                   toll,
                   text,
                   careful_text,
                   ops| Self {
            sample_divisor,
            sample_bounds,
            neighbours,
            key_pairs: level.get() >= 7,
            selectors,
            max_memo_bits: if level.get() >= 8 { 16 } else { 14 },
            toll,
            text,
            bulky_text: if level.get() >= 5 {
                QuickOptimal.max(text)
            } else {
                text
            },
            careful_text,
            ops,
        };
        #[rustfmt::skip]
        let effort = match level.get() {
            ..=3 => row(64, [192, 1024], 2, 0, 0.15, DoubleHash, None, Greedy),
            4 => row(32, [256, 2048], 3, 0, 0.10, Lazy, None, Greedy),
            5 => row(16, [256, 4096], 5, 0, 0.06, Lazy, Some((QuickOptimal, 500)), DoubleHash),
            6 => row(12, [512, 8192], 6, 4, 0.03, QuickOptimal, None, Lazy),
            7 => row(4, [1024, 16384], 10, 6, 0.02, QuickOptimal, Some((Optimal, 200)), QuickOptimal),
            8 => row(3, [2048, 16384], 12, 8, 0.02, QuickOptimal, Some((Optimal, 50)), QuickOptimal),
            _ => row(1, [4096, 32768], 20, 10, 0.01, Optimal, None, Optimal),
        };
        effort
    }

    /// How many of `len` values to look at.
    pub fn sample_len(self, len: usize) -> usize {
        (len / self.sample_divisor).clamp(self.sample_bounds[0], self.sample_bounds[1])
    }
}
