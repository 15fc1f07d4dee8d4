//! The raw bits that follow a segment's streams, lowest bit first.

/// Gathers bits in a buffer that the caller has sized, with eight bytes to spare.
pub struct BitWriter<'a> {
    buffer: &'a mut [u8],
    whole_bytes: usize,
    pending: u64,
    pending_bits: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self {
            buffer,
            whole_bytes: 0,
            pending: 0,
            pending_bits: 0,
        }
    }

    /// Adds `value`, which must fit in `width` bits, at most 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, width: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += width;
        self.buffer[self.whole_bytes..][..8].copy_from_slice(&self.pending.to_le_bytes());
        self.whole_bytes += (self.pending_bits / 8) as usize;
        self.pending >>= self.pending_bits & !7;
        self.pending_bits &= 7;
    }

    /// The bits so far, padded with zeros to a whole byte.
    pub fn finish(self) -> &'a [u8] {
        &self.buffer[..self.whole_bytes + usize::from(self.pending_bits > 0)]
    }
}
