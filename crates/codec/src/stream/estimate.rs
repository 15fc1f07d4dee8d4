//! What a stream would cost, without building a code.

use crate::{
    huffman::Histogram,
    log2::{FRACTION_BITS, n_log2_n},
};

/// About how many bytes [`Encoder::write`](super::Encoder::write) would make of `symbols`.
pub fn estimate(symbols: &[u8]) -> usize {
    estimate_counted(&Histogram::of(symbols))
}

/// About how many bytes a stream with these counts takes, if their order is random. Runs of one
/// symbol, or counts that drift along the stream, make it smaller.
pub fn estimate_counted(counts: &Histogram) -> usize {
    estimate_bits(counts).div_ceil(8) as usize
}

pub(super) fn estimate_bits(counts: &Histogram) -> u64 {
    let (mut len, mut most, mut sum) = (0, 0, 0);
    let (mut distinct, mut runs, mut last) = (0, 0, 0);
    counts.for_each(|symbol, count| {
        (len, most, sum) = (len + count, count.max(most), sum + n_log2_n(count));
        runs += u64::from(distinct == 0 || symbol - last > 1);
        (distinct, last) = (distinct + 1, symbol);
    });
    if distinct < 2 {
        return 16 * distinct;
    }
    let entropy = |sum: u64| n_log2_n(len).saturating_sub(sum) >> FRACTION_BITS;
    let mut body = entropy(sum);
    if most > len / 2 {
        // The root's bitmap takes a bit a symbol, unless it pays to give it a table of its own.
        let bitmap = entropy(n_log2_n(most) + n_log2_n(len - most));
        let table = 32 + (bitmap / 2).min(5 * bitmap.isqrt()).min(700);
        body += table.min(u64::from(len).saturating_sub(bitmap));
    }
    let huffman = 4 + 5 * distinct / 2 + 6 * runs + body + body / 128;
    huffman.min(8 + 8 * u64::from(len))
}
