//! Huffman coding at work on any content, and where an archive's bytes go.
//!
//! ```
//! use huffar::{Pool, explain::{Arity, Walkthrough}};
//!
//! let text = b"LIKA-LIKU LAKI-LAKI TAK LAKU-LAKU";
//! let steps = Walkthrough::of(&text[..], Arity::Binary, &Pool::default(), |_| {})?;
//! assert_eq!(steps.total_bits, 96);
//! assert_eq!(steps.packed[..3], [245, 39, 215]);
//! # Ok::<(), huffar::Error>(())
//! ```

mod breakdown;
mod walkthrough;

pub use breakdown::{Breakdown, Column, MethodUse, Template};
pub use huffar_codec::huffman::Arity;
pub use walkthrough::{Node, Symbol, Trial, Walkthrough};

/// How many bytes [`is_archive`] needs to see.
pub const SIGNATURE_LEN: usize = huffar_format::MAGIC.len();

/// Whether an input that starts with these bytes is for [`Breakdown`] and not [`Walkthrough`].
pub fn is_archive(start: &[u8]) -> bool {
    start.starts_with(&huffar_format::MAGIC)
}
