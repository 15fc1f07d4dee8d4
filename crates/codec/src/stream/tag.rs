//! The first bits of a segment, which name its coding. The commonest codings take the fewest.

use crate::{
    Corrupt,
    huffman::bits::{BitReader, BitWriter},
};

/// Constants below this fit in their tag's byte.
const SMALL_CONSTANTS: u8 = 32;

#[derive(Clone, Copy)]
pub(super) enum Tag {
    /// A table of code lengths follows, then the coded symbols.
    Huffman,
    /// A range of symbols follows, then the symbols at one width.
    Packed,
    /// The symbols follow as they are.
    Raw,
    /// Every symbol is this one.
    Constant(u8),
    /// Two streams follow: a bitmap of the symbols other than this one, and those symbols.
    Sparse(u8),
    /// A length follows, then a segment of that length, then the rest of the stream.
    Cut,
}

impl Tag {
    pub const PACKED_BITS: u64 = 2;

    #[inline(always)]
    pub fn write(self, bits: &mut BitWriter) {
        let (value, len) = match self {
            Self::Huffman => (0b1, 1),
            Self::Packed => (0b10, Self::PACKED_BITS as u32),
            Self::Constant(symbol) if symbol < SMALL_CONSTANTS => {
                (0b100 | u64::from(symbol) << 3, 8)
            }
            Self::Raw => (0 << 3, 8),
            Self::Constant(symbol) => (1 << 3 | u64::from(symbol) << 8, 16),
            Self::Sparse(symbol) => (2 << 3 | u64::from(symbol) << 8, 16),
            Self::Cut => (3 << 3, 8),
        };
        bits.put(value, len);
    }

    #[inline]
    pub fn read(bits: &mut BitReader) -> Result<Self, Corrupt> {
        Ok(if bits.take(1) == 1 {
            Self::Huffman
        } else if bits.take(1) == 1 {
            Self::Packed
        } else if bits.take(1) == 1 {
            Self::Constant(bits.take(5) as u8)
        } else {
            match bits.take(5) {
                0 => Self::Raw,
                1 => Self::Constant(bits.take(8) as u8),
                2 => Self::Sparse(bits.take(8) as u8),
                3 => Self::Cut,
                _ => return Err(Corrupt("unknown stream coding")),
            }
        })
    }
}
