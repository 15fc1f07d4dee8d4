//! Hash buckets that remember the latest positions of each string.

use super::matching::{hash, word};

/// The latest `WAYS` positions of strings of `LEN` bytes, by hash.
pub struct Buckets<'a, const LEN: usize, const WAYS: usize> {
    buckets: &'a mut [[u32; WAYS]],
    shift: u32,
}

impl<'a, const LEN: usize, const WAYS: usize> Buckets<'a, LEN, WAYS> {
    pub fn new(slots: &'a mut [u32]) -> Self {
        let buckets = slots.as_chunks_mut().0;
        Self {
            shift: 64 - buckets.len().ilog2(),
            buckets,
        }
    }

    /// Notes the string at `at`, and returns its bucket as it was.
    #[inline(always)]
    pub fn insert(&mut self, input: &[u8], at: usize) -> [u32; WAYS] {
        let bucket = &mut self.buckets[(hash(word(input, at), LEN) >> self.shift) as usize];
        let old = *bucket;
        bucket[1..].copy_from_slice(&old[..WAYS - 1]);
        bucket[0] = at as u32;
        old
    }
}
