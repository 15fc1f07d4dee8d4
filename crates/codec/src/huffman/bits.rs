//! Bit strings, lowest bit of each byte first.
//!
//! Kernels never touch the stored bits. These types copy them to and from aligned scratch words,
//! which costs little (a bit per byte of a kernel's work) and lets nodes abut with no padding.

use crate::{Error, Error::Corrupt, Result};
use std::hint::select_unpredictable;

/// 64 bits, little-endian.
pub(crate) type Word = [u8; 8];

/// Collects bits until they are flushed.
#[derive(Default)]
pub(crate) struct BitWriter {
    words: Vec<Word>,
    pending: u64,
    pending_len: u32,
}

impl BitWriter {
    /// Appends the `len` bits of `value`, at most 63.
    #[inline(always)]
    pub fn put(&mut self, value: u64, len: u32) {
        debug_assert!(value >> len == 0);
        // When a word fills is as good as random, so it is always stored, and kept only if it is full.
        let (word, filled) = (
            self.pending | value << self.pending_len,
            self.pending_len + len,
        );
        let (count, is_full) = (self.words.len(), filled >= 64);
        self.words.push(word.to_le_bytes());
        self.words.truncate(count + usize::from(is_full));
        self.pending = select_unpredictable(is_full, value >> 1 >> (63 - self.pending_len), word);
        self.pending_len = filled % 64;
    }

    /// Appends `value` in the exponential Golomb code of this `order`.
    #[inline(always)]
    pub fn put_golomb(&mut self, value: u32, order: u32) {
        let shifted = u64::from(value) + (1 << order);
        let width = shifted.ilog2();
        let zeros = width - order;
        let low_bits = shifted - (1 << width);
        self.put((low_bits << 1 | 1) << zeros, zeros + 1 + width);
    }

    /// How many bits wait to be flushed.
    pub fn len(&self) -> u64 {
        64 * self.words.len() as u64 + u64::from(self.pending_len)
    }

    /// Forgets the bits that wait.
    pub fn clear(&mut self) {
        self.words.clear();
        (self.pending, self.pending_len) = (0, 0);
    }

    /// Appends the first `len` bits of `words`, which has a word to spare.
    #[inline(always)]
    pub fn append(&mut self, words: &[Word], len: usize) {
        let (whole, last) = (&words[..len / 64], words[len / 64]);
        if let [first, later @ ..] = whole {
            let shift = self.pending_len;
            let low = |word: &Word| u64::from_le_bytes(*word) << shift;
            let carry = |word: &Word| u64::from_le_bytes(*word) >> 1 >> (63 - shift);
            self.words.push((self.pending | low(first)).to_le_bytes());
            let pairs = whole.iter().zip(later);
            self.words
                .extend(pairs.map(|(before, word)| (carry(before) | low(word)).to_le_bytes()));
            self.pending = carry(&whole[whole.len() - 1]);
        }
        let rest = len as u32 % 64;
        self.put(u64::from_le_bytes(last) & low_mask(rest), rest);
    }

    /// Moves the whole words to `out`.
    pub fn flush(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.words.as_flattened());
        self.words.clear();
    }

    /// Moves everything to `out`, filling the last byte with zeros.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.flush(out);
        let end = out.len() + self.pending_len.div_ceil(8) as usize;
        out.extend_from_slice(&self.pending.to_le_bytes());
        out.truncate(end);
        self.clear();
    }
}

#[inline(always)]
pub(crate) fn low_mask(len: u32) -> u64 {
    (1 << len) - 1
}

/// The index of each set bit of `word`, lowest first.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        index
    })
}

const ENDS_EARLY: Error = Corrupt("the coded data ends early");

/// Reads bits. Past the end it finds zeros, and [`Self::finish`] then fails.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    #[inline(always)]
    fn word_at(&self, offset: usize) -> u64 {
        #[cold]
        fn last_word(rest: &[u8]) -> u64 {
            rest.iter()
                .rfold(0, |word, &byte| word << 8 | u64::from(byte))
        }
        match self.bytes.get(offset..offset + 8) {
            Some(word) => u64::from_le_bytes(word.try_into().expect("eight bytes")),
            None => last_word(self.bytes.get(offset..).unwrap_or_default()),
        }
    }

    /// How many bits have been read.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The bytes from the one that holds the next bit.
    pub fn unread(&self) -> &'a [u8] {
        self.bytes.get(self.position / 8..).unwrap_or_default()
    }

    /// At least the next 57 bits.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        self.word_at(self.position / 8) >> (self.position % 8)
    }

    /// The next `len` bits, at most 32.
    #[inline(always)]
    pub fn take(&mut self, len: u32) -> u32 {
        let value = self.peek() & low_mask(len);
        self.position += len as usize;
        value as u32
    }

    #[inline(always)]
    pub fn skip(&mut self, len: u32) {
        self.position += len as usize;
    }

    /// The next number in the exponential Golomb code of this `order`. One that takes more than 16
    /// zeros comes out as some other number too large for a table.
    #[inline(always)]
    pub fn golomb(&mut self, order: u32) -> u32 {
        let bits = self.peek();
        let zeros = (bits | 1 << 16).trailing_zeros();
        let width = zeros + order;
        self.position += (zeros + 1 + width) as usize;
        (bits >> (zeros + 1) & low_mask(width)) as u32 + (1 << width) - (1 << order)
    }

    /// Copies the next `len` bits to the first `len.div_ceil(64)` of `words`, then zeros to the end
    /// of the last of them. `len` is not 0.
    #[inline(always)]
    pub fn copy_to(&mut self, words: &mut [Word], len: usize) -> Result<()> {
        let (start, shift) = (self.position / 8, self.position % 8);
        self.position += len;
        if self.position.div_ceil(8) > self.bytes.len() {
            return Err(ENDS_EARLY);
        }
        let join = |low: u64, high: u64| low >> shift | high << (8 - shift);
        let before_last = (len - 1) / 64;
        let source = &self.bytes[start..][..8 * before_last + 1];
        let pairs = source.as_chunks().0.iter().zip(source[1..].as_chunks().0);
        for (word, (low, high)) in words.iter_mut().zip(pairs) {
            *word = join(u64::from_le_bytes(*low), u64::from_le_bytes(*high)).to_le_bytes();
        }
        let offset = start + 8 * before_last;
        let last = join(self.word_at(offset), self.word_at(offset + 1));
        words[before_last] = (last & u64::MAX >> (len.wrapping_neg() % 64)).to_le_bytes();
        Ok(())
    }

    /// Checks that zeros fill the last byte, and returns how many bytes were read.
    pub fn finish(mut self) -> Result<usize> {
        let padding = self.take(self.position.wrapping_neg() as u32 % 8);
        if self.position / 8 > self.bytes.len() {
            Err(ENDS_EARLY)
        } else if padding != 0 {
            Err(Corrupt("a padding bit is set"))
        } else {
            Ok(self.position / 8)
        }
    }
}
