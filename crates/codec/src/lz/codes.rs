//! How a match becomes symbols: what the writer, the decoder and the parsers' prices share.

use std::hint::select_unpredictable;

/// The shortest match that the format can express.
pub const MIN_MATCH: usize = 2;
/// The most matches that a segment may hold.
pub const MAX_SEGMENT_MATCHES: usize = 1 << 16;
/// Every length and offset fits in this many bits.
const VALUE_BITS: u32 = crate::MAX_BLOCK_LEN.ilog2();

/// A token is an offset's source above this many bits of a literal run's symbol.
pub const RUN_SYMBOL_BITS: u32 = 6;
/// The source of an offset that is not among the recent ones.
pub const NEW_OFFSET: u8 = 3;

#[inline(always)]
pub fn token(source: u8, run_symbol: u8) -> u8 {
    source << RUN_SYMBOL_BITS | run_symbol
}

/// Literal runs.
pub const RUNS: Scale = Scale::new(0, 5, 0);
/// Match lengths.
pub const LENGTHS: Scale = Scale::new(MIN_MATCH as u32, 6, 3);
/// New offsets.
pub const OFFSETS: Scale = Scale::new(1, 3, 2);

const _: () = assert!(RUNS.symbols() <= 1 << RUN_SYMBOL_BITS);

/// Splits numbers into a symbol and raw bits. Counted from the least, small numbers are their
/// own symbol; above them, each doubling is cut into equal ranges.
#[derive(Clone, Copy)]
pub struct Scale {
    least: u32,
    direct_bits: u32,
    range_bits: u32,
}

/// A number on a [`Scale`].
#[derive(Clone, Copy)]
pub struct Split {
    pub symbol: u8,
    pub raw: u32,
    pub width: u32,
}

/// The numbers that a symbol stands for: `base` plus `width` raw bits.
#[derive(Clone, Copy)]
pub struct Range {
    pub base: u32,
    pub width: u32,
}

impl Range {
    /// The number that the lowest of the `raw` bits choose.
    #[inline(always)]
    pub fn number(self, raw: u64) -> u32 {
        self.base + (raw & ((1 << self.width) - 1)) as u32
    }
}

impl Scale {
    pub const fn new(least: u32, direct_bits: u32, range_bits: u32) -> Self {
        let scale = Self {
            least,
            direct_bits,
            range_bits,
        };
        assert!(range_bits <= direct_bits && scale.symbols() <= 256);
        scale
    }

    /// How many symbols are their own number.
    pub const fn direct(self) -> u32 {
        1 << self.direct_bits
    }

    pub const fn symbols(self) -> usize {
        (self.direct() + ((VALUE_BITS - self.direct_bits) << self.range_bits)) as usize
    }

    #[inline(always)]
    pub fn split(self, number: u32) -> Split {
        let value = number - self.least;
        let top = (value | self.direct()).ilog2();
        let width = top - self.range_bits;
        let range = (value >> width) & ((1 << self.range_bits) - 1);
        let symbol = self.direct() + ((top - self.direct_bits) << self.range_bits) + range;
        let is_direct = value < self.direct();
        let width = select_unpredictable(is_direct, 0, width);
        Split {
            symbol: select_unpredictable(is_direct, value, symbol) as u8,
            raw: value & ((1 << width) - 1),
            width,
        }
    }

    /// Each symbol's range. A symbol past the scale's end gets a number too large for any block.
    pub const fn ranges(self) -> [Range; 256] {
        let mut ranges = [Range {
            base: 2 << VALUE_BITS,
            width: 0,
        }; 256];
        let (mut symbol, mut base) = (0, 0u32);
        while symbol < self.symbols() {
            let width = if base < self.direct() {
                0
            } else {
                base.ilog2() - self.range_bits
            };
            ranges[symbol] = Range {
                base: self.least + base,
                width,
            };
            base += 1 << width;
            symbol += 1;
        }
        ranges
    }
}

/// The last three offsets, latest first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Recent(pub [u32; 3]);

impl Recent {
    pub const START: Self = Self([1, 2, 4]);

    /// The place of `offset` in the list, or [`NEW_OFFSET`].
    #[inline(always)]
    pub fn source_of(self, offset: u32) -> u8 {
        let [first, second, third] = self.0;
        let source = select_unpredictable(offset == third, 2, NEW_OFFSET);
        let source = select_unpredictable(offset == second, 1, source);
        select_unpredictable(offset == first, 0, source)
    }

    /// The offset that `source` names, given the one that [`NEW_OFFSET`] would.
    #[inline(always)]
    pub fn offset_of(self, source: u8, new: u32) -> u32 {
        let [first, second, third] = self.0;
        let offset = select_unpredictable(source == 2, third, new);
        let offset = select_unpredictable(source == 1, second, offset);
        select_unpredictable(source == 0, first, offset)
    }

    /// The list once `offset` has been taken from `source`.
    #[inline(always)]
    pub fn after(self, source: u8, offset: u32) -> Self {
        let [first, second, third] = self.0;
        Self([
            offset,
            select_unpredictable(source == 0, second, first),
            select_unpredictable(source < 2, third, second),
        ])
    }
}
