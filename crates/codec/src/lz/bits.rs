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

/// Reads zeros past the end, so that the caller need check [`Self::bytes_read`] only once.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next `width` bits, at most 31.
    #[inline(always)]
    pub fn take(&mut self, width: u32) -> u32 {
        let at = self.position / 8;
        let word = match self.bytes.get(at..at + 8) {
            Some(word) => u64::from_le_bytes(word.try_into().expect("eight bytes")),
            None => last_word(self.bytes, at),
        };
        let value = (word >> (self.position % 8)) as u32 & ((1 << width) - 1);
        self.position += width as usize;
        value
    }

    pub fn bytes_read(&self) -> usize {
        self.position.div_ceil(8)
    }
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let tail = bytes.get(at..).unwrap_or_default();
    tail.iter()
        .rfold(0, |word, &byte| word << 8 | u64::from(byte))
}
