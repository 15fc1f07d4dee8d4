//! Sets of bytes.

use crate::huffman::bits::ones;

/// A set of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ByteClass([u64; 4]);

impl ByteClass {
    /// A class for each byte of `text`, which holds only that byte.
    pub fn each_of(text: &[u8]) -> Vec<Self> {
        text.iter().map(|&byte| Self::from_iter([byte])).collect()
    }

    /// Whether `byte` is a member.
    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    /// How many members it has.
    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// Its members, in order.
    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        let members = |(high, word)| ones(word).map(move |low| (64 * high + low) as u8);
        self.0.into_iter().enumerate().flat_map(members)
    }
}

impl Extend<u8> for ByteClass {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        for byte in bytes {
            self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
        }
    }
}

impl FromIterator<u8> for ByteClass {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut class = Self::default();
        class.extend(bytes);
        class
    }
}
