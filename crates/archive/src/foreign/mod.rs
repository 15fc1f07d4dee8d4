//! Reading what other compressors wrote: gzip, zstd, xz, bzip2 and LZ4.
//!
//! The decoders come with the default feature `foreign`. Nothing here writes these formats.

#[cfg(feature = "foreign")]
mod decoder;

#[cfg(feature = "foreign")]
pub use self::decoder::{Decoder, WINDOW_LIMIT};
pub use crate::signature::Format;
