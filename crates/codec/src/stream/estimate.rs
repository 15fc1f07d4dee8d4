//! What a stream would cost, without building a code. Integers only, so every CPU agrees.

use crate::huffman::Histogram;

/// Logarithms are fixed-point numbers with this many fraction bits.
const FRACTION_BITS: u32 = 20;

/// `log2(1 + i / 256)`, found a bit at a time by squaring.
static LOG2_FRACTIONS: [u32; 257] = {
    let mut table = [1 << FRACTION_BITS; 257];
    let mut i = 0;
    while i < 256 {
        let (mut x, mut log, mut bit) = ((256 + i as u64) << 22, 0, 0);
        while bit < FRACTION_BITS {
            x = (x * x) >> 30;
            log = log << 1 | (x >> 31) as u32;
            x >>= log & 1;
            bit += 1;
        }
        table[i] = log;
        i += 1;
    }
    table
};

/// `n * log2(n)` in fixed point. `n` is not 0.
#[inline(always)]
fn n_log2_n(n: u32) -> u64 {
    let mantissa = n << n.leading_zeros();
    let (index, between) = ((mantissa >> 23) as usize & 0xff, mantissa >> 7 & 0xffff);
    let (below, above) = (LOG2_FRACTIONS[index], LOG2_FRACTIONS[index + 1]);
    let log = (n.ilog2() << FRACTION_BITS) + below + (((above - below) * between) >> 16);
    u64::from(n) * u64::from(log)
}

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
    let (mut distinct, mut runs, mut first, mut last) = (0, 0, u8::MAX, 0);
    counts.for_each(|symbol, count| {
        (len, most, sum) = (len + count, count.max(most), sum + n_log2_n(count));
        runs += u64::from(distinct == 0 || symbol - last > 1);
        (distinct, first, last) = (distinct + 1, symbol.min(first), symbol);
    });
    if distinct < 2 {
        return 8 * distinct;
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
    let packed = 8 + u64::from(len) * u64::from((last - first).ilog2() + 1);
    huffman.min(packed)
}
