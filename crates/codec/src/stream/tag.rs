//! The first bits of a segment, which name its coding.

use crate::{
    Error, Result,
    huffman::bits::{BitReader, BitWriter},
};

/// Huffman, the commonest coding, is a single set bit. The others are a clear bit and then an id.
const ID_BITS: u32 = 7;
const RAW: u8 = 0;
const CONSTANT: u8 = 1;
const SPARSE: u8 = 2;
const CUT: u8 = 3;

#[derive(Clone, Copy)]
pub(super) enum Tag {
    /// A table of code lengths follows, then the coded symbols.
    Huffman,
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
    #[inline(always)]
    pub fn write(self, bits: &mut BitWriter) {
        let (id, symbol) = match self {
            Self::Huffman => return bits.put(1, 1),
            Self::Raw => (RAW, None),
            Self::Constant(symbol) => (CONSTANT, Some(symbol)),
            Self::Sparse(symbol) => (SPARSE, Some(symbol)),
            Self::Cut => (CUT, None),
        };
        bits.put(u64::from(id) << 1, 1 + ID_BITS);
        if let Some(symbol) = symbol {
            bits.put(symbol.into(), u8::BITS);
        }
    }

    #[inline]
    pub fn read(bits: &mut BitReader) -> Result<Self> {
        if bits.take(1) == 1 {
            return Ok(Self::Huffman);
        }
        match bits.take(ID_BITS) as u8 {
            RAW => Ok(Self::Raw),
            CONSTANT => Ok(Self::Constant(bits.take(u8::BITS) as u8)),
            SPARSE => Ok(Self::Sparse(bits.take(u8::BITS) as u8)),
            CUT => Ok(Self::Cut),
            id => Err(Error::reserved("stream coding", id)),
        }
    }
}
