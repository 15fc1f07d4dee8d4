//! Counting an eighth of a long stream, since counting all of it takes longer than coding it.

use crate::huffman::Histogram;

/// The most symbols that are sampled at once.
pub(super) const STEP_LEN: usize = 64 << 10;

const PATCH_LEN: usize = 64;

/// A prime, so that records of a fixed size are seen at every offset.
const STRIDE: usize = 509;

/// Counts patches from all over `step`.
pub(super) fn count(step: &[u8]) -> Histogram {
    let mut patches = [[0; PATCH_LEN]; STEP_LEN.div_ceil(STRIDE)];
    let mut taken = 0;
    for patch in step.chunks(STRIDE).filter_map(<[u8]>::first_chunk) {
        patches[taken] = *patch;
        taken += 1;
    }
    Histogram::of(patches[..taken].as_flattened())
}

/// Likely counts for all of `symbols`, unless `counts` already covers them all. Bytes that were
/// not seen may still be there, so they get a codeword too.
pub(super) fn scale(counts: &Histogram, symbols: &[u8]) -> Option<Histogram> {
    let seen = counts.0.iter().sum::<u32>();
    let rarest = counts.0.iter().filter(|&&count| count > 0).min();
    if seen as usize == symbols.len() {
        None
    } else if rarest.is_none_or(|&count| count > seen / 256) {
        // Room for unseen bytes costs the rarest symbol a bit, which is too much if none is rare.
        Some(Histogram::of(symbols))
    } else {
        let factor = (symbols.len() as u64) * 256 / u64::from(seen);
        let mut scaled = Histogram::default();
        let possible = if symbols.is_ascii() { 128 } else { 256 };
        for (scaled, &count) in scaled.0[..possible].iter_mut().zip(&counts.0) {
            *scaled = ((u64::from(count) * factor / 256) as u32).max(1);
        }
        Some(scaled)
    }
}
