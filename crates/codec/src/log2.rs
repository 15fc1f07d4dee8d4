//! Logarithms for estimates of size. They shape the output, so they use only exactly rounded
//! arithmetic, which is the same on every machine.

/// Fixed-point logarithms have this many fraction bits.
pub const FRACTION_BITS: u32 = 20;

/// The base-2 logarithm of a positive `x`, to four decimals.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    let bits = x.to_bits();
    let fraction = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000) - 1.0;
    let curve = (0.441_836 - 0.266_536 * fraction)
        + fraction * fraction * (0.147_019 - 0.044_244 * fraction);
    ((bits >> 23) as i32 - 127) as f32 + fraction + fraction * (1.0 - fraction) * curve
}

/// The same in fixed point. `n` is not 0.
#[inline(always)]
pub fn fixed_log2(n: u32) -> u64 {
    (log2(n as f32) * (1 << FRACTION_BITS) as f32) as u32 as u64
}

/// `n * log2(n)` in fixed point. A total's, less the sum of its parts', is the entropy of the parts.
#[inline(always)]
pub fn n_log2_n(n: u32) -> u64 {
    u64::from(n) * fixed_log2(n)
}

#[test]
fn logarithms_are_close() {
    for n in (1..2000).chain([1 << 20, 123_456_789, u32::MAX]) {
        let fixed = fixed_log2(n) as f64 / f64::from(1 << FRACTION_BITS);
        assert!((fixed - f64::from(n).log2()).abs() < 3e-5, "{n}");
    }
}
