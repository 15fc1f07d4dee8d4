//! How hard each level searches.

use crate::{
    Level,
    lz::{self, Effort::*},
};

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Whether templates that differ in one word are merged.
    pub merges_families: bool,
    /// The most tokens in each run that is searched for values that pass between kinds of slot.
    pub kinship_run: usize,
    /// Tokens that are looked at to choose how a kind of slot is read.
    pub style_sample: u32,
    /// A slot with this many values chooses its own predictor.
    pub busy_slot: u32,
    /// A part that costs fewer bits keeps the first predictor that it tries.
    pub cheap_part: f32,
    /// Choices about a field rest on one in this many of its values.
    pub sample_divisor: usize,
    /// The fewest and the most values in such a sample.
    pub sample_bounds: [usize; 2],
    /// A field with fewer changes to old values is predicted from its own last two alone.
    pub least_searched: usize,
    /// Nearby fields that are tried as keys, peers and bases.
    pub neighbours: usize,
    /// Values before a costly field's own that are glanced at for one that is close to it.
    pub reach: usize,
    /// Whether memos keyed by a field and the slot are tried.
    pub slot_pairs: bool,
    /// Whether memos keyed by two fields, or by the last two templates, are tried for any field.
    pub key_pairs: bool,
    /// Whether a whole field is checked for repeats that are too far apart for its sample.
    pub distant_repeats: bool,
    /// Fields that are tried as a column's selector.
    pub selectors: usize,
    pub max_memo_bits: u8,
    /// A source must save this many bits for each value of its field, as it takes time to decode.
    pub toll: f32,
    /// For the text, at first.
    pub text: lz::Effort,
    /// The same, if the text is long, and over half of its section.
    pub bulky_text: lz::Effort,
    /// A slower effort, which is tried as well if the section is `careful_ratio` times as long as
    /// the packed text, whose size its time goes with, and the text is a fair part of the output.
    pub careful_text: lz::Effort,
    pub careful_ratio: usize,
    pub ops: lz::Effort,
}

impl Effort {
    pub fn of(level: Level) -> Self {
        match level.get() {
            ..=3 => Self::QUICK,
            4 => Self {
                sample_divisor: 64,
                neighbours: 2,
                slot_pairs: false,
                toll: 0.10,
                text: DoubleHash,
                bulky_text: Lazy,
                careful_text: Greedy,
                ops: Greedy,
                ..Self::DEFAULT
            },
            5 => Self::DEFAULT,
            6 => Self {
                sample_divisor: 12,
                sample_bounds: [512, 8192],
                neighbours: 6,
                reach: 15,
                selectors: 4,
                text: QuickOptimal,
                ops: Lazy,
                ..Self::DEFAULT
            },
            7 => Self {
                sample_divisor: 4,
                sample_bounds: [1024, 16384],
                neighbours: 10,
                selectors: 6,
                careful_ratio: 200,
                ..Self::THOROUGH
            },
            8 => Self::THOROUGH,
            _ => Self {
                sample_divisor: 1,
                sample_bounds: [4096, 32768],
                neighbours: 20,
                reach: 60,
                selectors: 10,
                text: Optimal,
                bulky_text: Optimal,
                ops: Optimal,
                ..Self::THOROUGH
            },
        }
    }

    const QUICK: Self = Self {
        merges_families: false,
        kinship_run: 1024,
        style_sample: 16,
        busy_slot: 1024,
        cheap_part: 20_000.0,
        sample_divisor: 128,
        sample_bounds: [192, 256],
        least_searched: 1024,
        neighbours: 2,
        reach: 3,
        slot_pairs: false,
        distant_repeats: false,
        max_memo_bits: 11,
        toll: 0.3,
        text: Greedy,
        bulky_text: DoubleHash,
        careful_text: Greedy,
        ops: Greedy,
        ..Self::DEFAULT
    };

    const DEFAULT: Self = Self {
        merges_families: true,
        kinship_run: 4096,
        style_sample: 48,
        busy_slot: 64,
        cheap_part: 100.0,
        sample_divisor: 32,
        sample_bounds: [256, 2048],
        least_searched: 32,
        neighbours: 4,
        reach: 8,
        slot_pairs: true,
        key_pairs: false,
        distant_repeats: true,
        selectors: 0,
        max_memo_bits: 13,
        toll: 0.06,
        text: Lazy,
        bulky_text: QuickOptimal,
        careful_text: QuickOptimal,
        careful_ratio: 4000,
        ops: DoubleHash,
    };

    const THOROUGH: Self = Self {
        sample_divisor: 3,
        sample_bounds: [2048, 16384],
        neighbours: 12,
        reach: 36,
        kinship_run: 16384,
        key_pairs: true,
        least_searched: 0,
        cheap_part: 0.0,
        selectors: 8,
        max_memo_bits: 14,
        toll: 0.04,
        text: QuickOptimal,
        careful_text: Optimal,
        careful_ratio: 50,
        ops: QuickOptimal,
        ..Self::DEFAULT
    };

    /// How many of `len` values to look at.
    pub fn sample_len(self, len: usize) -> usize {
        (len / self.sample_divisor).clamp(self.sample_bounds[0], self.sample_bounds[1])
    }
}
