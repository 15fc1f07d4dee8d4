//! Fixed-point logarithms. They shape the output, so they must be the same on every machine.

/// Logarithms are fixed-point numbers with this many fraction bits.
pub(crate) const FRACTION_BITS: u32 = 20;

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

/// `log2(n)`, to five decimal places. `n` is not 0.
#[inline(always)]
pub(crate) fn log2(n: u32) -> u64 {
    let mantissa = n << n.leading_zeros();
    let (index, between) = ((mantissa >> 23) as usize & 0xff, mantissa >> 7 & 0xffff);
    let (below, above) = (LOG2_FRACTIONS[index], LOG2_FRACTIONS[index + 1]);
    u64::from((n.ilog2() << FRACTION_BITS) + below + (((above - below) * between) >> 16))
}

/// `n * log2(n)`. A total's, less the sum of its parts', is the entropy of the parts.
#[inline(always)]
pub(crate) fn n_log2_n(n: u32) -> u64 {
    u64::from(n) * log2(n)
}

#[test]
fn logarithms_are_close() {
    for n in (1..2000).chain([1 << 20, 123_456_789, u32::MAX]) {
        let fixed = log2(n) as f64 / f64::from(1 << FRACTION_BITS);
        assert!((fixed - f64::from(n).log2()).abs() < 1e-5, "{n}");
    }
}
