//! Huffman coding in four phases: count ([`Histogram`]), build the tree ([`Tree`]), assign
//! canonical codes ([`Code`]), emit bits.
//!
//! The bits are not stored symbol by symbol but node by node: each node of the tree has a bitmap of
//! the turns taken by the symbols that reach it. Encoding is then a vector partition per node and
//! decoding a vector merge, with no lookup table to build and no chain from one symbol to the next.
//! The layout is Marcin Żukowski's PivCo-Huffman (arXiv 2606.05765), here without any padding, so
//! that it serves streams of five symbols too. `docs/format/huffman.md` specifies it.

pub(crate) mod bits;
mod code;
pub(crate) mod decode;
pub(crate) mod encode;
mod flatten;
mod histogram;
pub(crate) mod kernels;
mod lengths;

pub(crate) mod table;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use code::Entry;
use code::MAX_CODE_LEN;
pub use code::{Code, Codeword};
pub use histogram::Histogram;
pub use lengths::CodeBuilder;
pub use tree::{Arity, Ties, Tree};

/// Symbols are coded in runs of this many, so that a run's nodes stay in the cache.
pub(crate) const RUN_LEN: usize = 32 << 10;
