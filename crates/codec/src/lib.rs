//! The block codecs of huffar: one block in, one block out, with no I/O and no threads.
//!
//! ```
//! use huffar_codec::{Decoder, Encoder, Settings};
//!
//! let block = b"GET /index.html 200\n".repeat(100);
//! let mut stored = Vec::new();
//! let coding = Encoder::new().encode(&block, Settings::default(), &mut stored);
//!
//! let mut restored = vec![0; block.len()];
//! Decoder::new().decode(coding, &stored, &mut restored)?;
//! assert_eq!(restored, block);
//! # Ok::<(), huffar_codec::Corrupt>(())
//! ```

mod auto;
mod block;
pub mod cpu;
pub mod huffman;
mod log;
pub mod lz;
mod mgram;
mod scatter;
mod settings;
pub mod stream;
#[cfg(test)]
mod testing;
pub mod wire;

pub use block::{BlockCoding, Decoder, Encoder, MAX_BLOCK_LEN};
pub use log::{Anatomy, FieldCost, TemplateUse};
pub use settings::{Level, Method, Settings};
pub use wire::Corrupt;
