//! Raw bits, lowest bit first.

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// Adds `value`, which must fit in `width` bits, at most 56.
    #[inline(always)]
    pub fn put(&mut self, value: u64, width: u8) {
        self.pending |= value << self.pending_bits;
        self.pending_bits += u32::from(width);
        if self.pending_bits >= u64::BITS {
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.pending_bits -= u64::BITS;
            self.pending = value >> (u32::from(width) - self.pending_bits);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        let tail = self.pending_bits.div_ceil(8) as usize;
        self.bytes
            .extend_from_slice(&self.pending.to_le_bytes()[..tail]);
        self.bytes
    }
}

/// The `width` bits (at most 56) at bit `position` of `bytes`, reading zeros past the end.
#[inline(always)]
pub fn take(bytes: &[u8], position: &mut usize, width: u8) -> u64 {
    let at = *position / 8;
    let word = match bytes.get(at..at + 8) {
        Some(word) => u64::from_le_bytes(word.try_into().expect("eight bytes")),
        None => last_word(bytes, at),
    };
    let value = word >> (*position % 8) & ((1 << width) - 1);
    *position += usize::from(width);
    value
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let tail = bytes.get(at..).unwrap_or_default();
    tail.iter()
        .rfold(0, |word, &byte| word << 8 | u64::from(byte))
}
