//! Archives for large logs: compress, decompress, seek, search, verify and repair.
//!
//! ```
//! use std::io::{Read, Write};
//!
//! let mut writer = huffar::Writer::new(Vec::new(), &huffar::Options::new());
//! writer.write_all(b"GET /index.html 200\n")?;
//! let archive = writer.finish()?;
//!
//! let mut log = String::new();
//! huffar::Reader::new(&archive[..]).read_to_string(&mut log)?;
//! assert_eq!(log, "GET /index.html 200\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | compress | [`compress`], [`Writer`], [`Options`], [`SharedInput`] |
//! | decompress | [`decompress`], [`Reader`] |
//! | read a part | [`Archive`], [`Part`] |
//! | read gzip, zstd, xz, bzip2, LZ4 and plain files too | [`AnyReader`], [`Detected`], [`foreign`] |
//! | read UTF-16 as UTF-8 | [`text`] |
//! | read what is being appended | [`Follower`] |
//! | search | [`grep`] |
//! | find what happened at a given time | [`time`] |
//! | deal with damage | [`Verifier`], [`salvage`], [`repair`] |
//! | code an archive anew | [`Rewriter`] |
//! | store files and folders | [`Writer::packing`], [`tree`] |
//! | see how content is coded | [`explain`] |
//! | limit or share threads and memory | [`Pool`] |
//!
//! # What is promised
//!
//! This crate's API, with the types that it re-exports, follows semantic versioning, and every later
//! version reads the archives that this one writes. The crates `huffar-format` and `huffar-codec`, and
//! the library inside `huffar-cli`, are internal, and may change in any release.
//!
//! One version makes the same bytes from the same content and [`Options`], on any CPU and any number
//! of threads. Another version may make others. The words of messages may change too.

#![warn(
    missing_debug_implementations,
    clippy::missing_errors_doc,
    clippy::missing_panics_doc
)]

mod any;
mod error;
pub mod explain;
pub mod foreign;
pub mod grep;
mod input;
mod lock;
mod lookahead;
mod name;
#[cfg(unix)]
mod os;
mod parity;
mod pipeline;
mod pool;
mod progress;
mod read;
mod rewrite;
mod seek;
mod signature;
pub mod text;
pub mod time;
#[cfg(unix)]
pub mod tree;
mod verify;
mod write;

use std::io::Write;

use pool::buffer;

pub use any::{AnyReader, Detected, FileKind};
pub use error::{Damage, Error, Foreign, Result, Undecodable};
pub use huffar_codec::{Level, Method};
pub use huffar_format::{Entry, EntryKind, Extent, Novelty, Timestamp};
pub use parity::{Repair, repair};
pub use pool::Pool;
pub use progress::Progress;
pub use read::{BlockInfo, Reader};
pub use rewrite::Rewriter;
pub use seek::{Archive, EntryInfo, Follower, Part, copy_part};
pub use verify::{Loss, Report, Verifier, salvage};
pub use write::{Options, SharedInput, Writer};

/// The archive of `content`.
///
/// ```
/// let log = b"GET /index.html 200\n".repeat(100);
/// let archive = huffar::compress(&log, &huffar::Options::new());
/// assert_eq!(huffar::decompress(&archive)?, log);
/// # Ok::<(), huffar::Error>(())
/// ```
#[expect(clippy::missing_panics_doc, reason = "a Vec takes any write")]
pub fn compress(content: &[u8], options: &Options) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), options);
    writer.write_all(content).expect("a Vec takes any write");
    writer.finish().expect("a Vec takes any write")
}

/// The content of `archive`. A small archive can hold a great deal: read one that you do not trust
/// through a [`Reader`].
///
/// # Errors
/// [`Error::Packed`], and the [errors of reading](Error#reading-an-archive).
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    Reader::new(archive).copy_to(&mut content)?;
    Ok(content)
}

#[cfg(test)]
mod tests {
    use std::fs::File;

    use super::*;

    /// Compiles only while each type can be sent and shared. Losing that would break its users.
    #[test]
    fn public_types_are_send_and_sync() {
        fn check<T: Send + Sync + std::fmt::Debug>() {}
        check::<(
            Writer<File>,
            Reader<File>,
            Archive<File>,
            Options,
            Pool,
            Verifier,
        )>();
        check::<(Error, Report, Repair, Progress, Part, BlockInfo, EntryInfo)>();
        check::<(
            grep::Search,
            grep::Pattern,
            grep::Input<File>,
            grep::Line,
            grep::Subject,
        )>();
        check::<(AnyReader<File>, Detected<File>, text::TextReader<File>)>();
        check::<(explain::Walkthrough, explain::Breakdown)>();
        #[cfg(unix)]
        check::<(tree::Packer, tree::Extractor, tree::StagedFile, tree::Step)>();
    }
}
