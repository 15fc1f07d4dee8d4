//! Samples at uneven steps. Logs are full of cycles, and an even stride can see just one phase of one.

/// A place in each run of `stride` among `len` places, in order.
pub fn scatter(len: usize, stride: usize) -> impl Iterator<Item = usize> {
    (0u32..)
        .zip((0..len).step_by(stride))
        .map(move |(index, start)| {
            let fraction = u64::from(index.wrapping_mul(0x9e37_79b9));
            start + ((fraction * stride.min(len - start) as u64) >> 32) as usize
        })
}
