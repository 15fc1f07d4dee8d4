//! The block codecs of huffar: one block in, one block out, with no I/O and no threads.
//!
//! This crate is internal to the `huffar` crate, and its API may change in any
//! release.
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
//! # Ok::<(), huffar_codec::Error>(())
//! ```

mod auto;
mod block;
pub mod cpu;
mod error;
pub mod huffman;
mod log;
mod log2;
mod lz;
mod mgram;
mod needle;
#[cfg(target_arch = "aarch64")]
mod neon;
mod scatter;
mod settings;
mod simd;
pub mod stream;
#[cfg(test)]
mod testing;
pub mod wire;

pub use block::{BlockCoding, Decoder, Encoder, MAX_BLOCK_LEN};
pub use error::{Error, Result};
pub use log::{Anatomy, FieldCost, TemplateUse};
pub use needle::{ByteClass, Needle, Required};
pub use settings::{Level, Method, Settings};
