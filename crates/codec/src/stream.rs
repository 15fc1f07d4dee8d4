//! Byte streams: the unit that every model hands to the entropy coder.
//!
//! A stream's length is known to its reader and is not stored. A long stream is cut into segments
//! where its statistics change, and each segment takes its smallest coding: raw, constant, Huffman,
//! or *sparse*, which gets below Huffman's floor of a bit a symbol by coding where the commonest
//! symbol stands as a stream of its own, eight places to the byte.
//!
//! Streams share no state, so they can be read in any order. `docs/format/huffman.md` specifies
//! them.

mod decode;
mod encode;
mod estimate;
mod sample;
mod tag;
#[cfg(test)]
mod tests;

pub use decode::Decoder;
pub use encode::{Encoder, Style};
pub(crate) use estimate::{estimate, estimate_counted};

/// Segments other than the last hold a multiple of this many symbols.
const SEGMENT_UNIT: usize = 256;

/// The longest sparse segment, which bounds the decoder's memory.
const MAX_SPARSE_LEN: usize = 1 << 20;

/// How many sparse segments may nest.
const MAX_SPARSE_DEPTH: usize = 4;
