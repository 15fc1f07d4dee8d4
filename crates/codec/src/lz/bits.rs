//! Numbers in bulk: a symbol each for the entropy coder, and raw bits, lowest first.
//!
//! Both directions take two numbers at a time and have no branch that depends on them.

use super::codes::{Range, Scale, Split};
use crate::huffman::bits::{BitReader, BitWriter};

impl BitWriter {
    pub fn put_raw(&mut self, split: Split) {
        self.put(split.raw.into(), split.width);
    }

    /// Fills `symbols` with those of `numbers`, and adds their raw bits.
    #[inline(always)]
    pub fn split(&mut self, scale: Scale, numbers: &[u32], symbols: &mut [u8]) {
        const BATCH: usize = 64;
        for (numbers, symbols) in numbers.chunks(BATCH).zip(symbols.chunks_mut(BATCH)) {
            // This loop is apart from the next so that it becomes vector code.
            let (mut raws, mut widths) = ([0; BATCH], [0; BATCH]);
            for (((&number, symbol), raw), width) in
                numbers.iter().zip(symbols).zip(&mut raws).zip(&mut widths)
            {
                let split = scale.split(number);
                (*symbol, *raw, *width) = (split.symbol, split.raw, split.width);
            }
            let pairs = raws.as_chunks().0.iter().zip(widths.as_chunks().0);
            for (&[low, high], &[low_width, high_width]) in pairs.take(numbers.len().div_ceil(2)) {
                self.put(
                    u64::from(low) | u64::from(high) << low_width,
                    low_width + high_width,
                );
            }
        }
    }
}

impl BitReader<'_> {
    /// The next number, given its symbol's range.
    #[inline(always)]
    pub fn number(&mut self, range: Range) -> u32 {
        let number = range.number(self.peek());
        self.skip(range.width);
        number
    }

    /// Fills `numbers` from their `symbols` and the next raw bits.
    #[inline(always)]
    pub fn join(&mut self, ranges: &[Range; 256], symbols: &[u8], numbers: &mut [u32]) {
        let (pairs, odd) = symbols.as_chunks::<2>();
        for (pair, numbers) in pairs.iter().zip(numbers.as_chunks_mut().0) {
            let ([first, second], raw) =
                (pair.map(|symbol| ranges[usize::from(symbol)]), self.peek());
            *numbers = [first.number(raw), second.number(raw >> first.width)];
            self.skip(first.width + second.width);
        }
        if let &[symbol] = odd {
            numbers[symbols.len() - 1] = self.number(ranges[usize::from(symbol)]);
        }
    }
}

/// The first `len` items of `buffer`, whatever they hold. It only grows, so that no call pays to
/// clear it.
pub fn at_least<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
    &mut buffer[..len]
}
