//! What the optimal parser expects each symbol to cost, learned from the matches taken so far.

use super::codes::{LENGTHS, MIN_MATCH, NEW_OFFSET, OFFSETS, RUNS, Recent, Split, token};
use super::matching::Match;
use crate::log2::log2;

/// A size in sixteenths of a bit. Integers give the same parse on every CPU.
pub type Price = i32;
pub const BIT: Price = 16;

/// Match lengths below this have a price.
pub const PRICED_LENGTHS: usize = 1024;

/// Counts are halved beyond this total, so that prices follow the input.
const MEMORY: u32 = 2048;

/// One stream's counts, and the prices that they gave when last refreshed.
struct Alphabet {
    counts: [u32; 256],
    prices: [Price; 256],
}

impl Alphabet {
    const EMPTY: Self = Self {
        counts: [0; 256],
        prices: [0; 256],
    };

    fn add(&mut self, symbol: u8) {
        self.counts[usize::from(symbol)] += 1;
    }

    #[inline(always)]
    fn refresh(&mut self) {
        // Every symbol counts once more than it was seen: one priced too high is never tried.
        let total = self.counts.iter().sum::<u32>() + 256;
        for (price, &count) in self.prices.iter_mut().zip(&self.counts) {
            let bits = log2(total as f32) - log2((count + 1) as f32);
            *price = ((bits * BIT as f32) as Price).max(BIT);
        }
        if total > MEMORY {
            self.counts.iter_mut().for_each(|count| *count /= 2);
        }
    }

    /// The price of a symbol and its raw bits.
    #[inline(always)]
    fn price(&self, symbol: u8, width: u32) -> Price {
        self.prices[usize::from(symbol)] + width as Price * BIT
    }
}

/// Where a list of matches has got to.
#[derive(Clone, Copy)]
pub struct Progress {
    /// The end of the last match.
    pub anchor: usize,
    pub recent: Recent,
}

impl Progress {
    pub const START: Self = Self {
        anchor: 0,
        recent: Recent::START,
    };
}

pub struct Prices {
    literals: Alphabet,
    tokens: Alphabet,
    lengths: Alphabet,
    offsets: Alphabet,
    by_length: [Price; PRICED_LENGTHS],
}

impl Prices {
    pub const UNLEARNED: Self = Self {
        literals: Alphabet::EMPTY,
        tokens: Alphabet::EMPTY,
        lengths: Alphabet::EMPTY,
        offsets: Alphabet::EMPTY,
        by_length: [0; PRICED_LENGTHS],
    };

    /// Counts the symbols of `found` and the literals before it, and moves `progress` past them.
    pub fn learn(&mut self, input: &[u8], progress: &mut Progress, found: Match) {
        let literals = &input[progress.anchor..found.start as usize];
        literals.iter().for_each(|&byte| self.literals.add(byte));
        let source = progress.recent.source_of(found.offset);
        self.tokens
            .add(token(source, RUNS.split(literals.len() as u32).symbol));
        self.lengths.add(LENGTHS.split(found.len).symbol);
        if source == NEW_OFFSET {
            self.offsets.add(OFFSETS.split(found.offset).symbol);
        }
        *progress = Progress {
            anchor: found.end(),
            recent: progress.recent.after(source, found.offset),
        };
    }

    /// Brings the prices up to date with the counts.
    #[inline(always)]
    pub fn refresh(&mut self) {
        for alphabet in [
            &mut self.literals,
            &mut self.tokens,
            &mut self.lengths,
            &mut self.offsets,
        ] {
            alphabet.refresh();
        }
        let mut rest = &mut self.by_length[MIN_MATCH..];
        for (range, price) in const { &LENGTHS.ranges() }.iter().zip(self.lengths.prices) {
            let lengths;
            (lengths, rest) = rest.split_at_mut(rest.len().min(1 << range.width));
            lengths.fill(price + range.width as Price * BIT);
            if rest.is_empty() {
                break;
            }
        }
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> Price {
        self.literals.price(byte, 0)
    }

    #[inline(always)]
    pub fn token(&self, source: u8, run: u32) -> Price {
        if run < RUNS.direct() {
            return self.tokens.price(token(source, run as u8), 0);
        }
        let Split { symbol, width, .. } = RUNS.split(run);
        self.tokens.price(token(source, symbol), width)
    }

    #[inline(always)]
    pub fn new_offset(&self, offset: u32) -> Price {
        let Split { symbol, width, .. } = OFFSETS.split(offset);
        self.offsets.price(symbol, width)
    }

    /// The price of each match length.
    #[inline(always)]
    pub fn lengths(&self) -> &[Price; PRICED_LENGTHS] {
        &self.by_length
    }
}
