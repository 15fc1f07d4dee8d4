//! The container of huffar, as `docs/format.md` specifies it. It knows no codec, I/O or threads.
//!
//! This crate is internal: its API may change in any release. Depend on `huffar` instead.
//!
//! An archive is a run of records, each a [`Header`] and a payload. A [`Ledger`] derives the index
//! and the end record from the records before them: the writer stores what its ledger gives, and a
//! reader's [`Sequence`] keeps a ledger of its own and compares.

#![forbid(unsafe_code)]

mod end;
mod entry;
mod extent;
mod fault;
mod fields;
mod header;
mod ledger;
pub mod limits;
mod parity;
mod record;
mod sequence;
mod table;
mod times;

pub use end::End;
pub use entry::{Entry, EntryKind, Timestamp};
pub use extent::{Digester, Extent, digest};
pub use fault::{Fault, Novelty};
pub use header::{ArchiveId, Header, MAGIC, MAX_HEADER_LEN};
pub use ledger::{Ledger, Located};
pub use parity::{Group, Manifest, Parity, Share};
pub use record::{Block, Record, Table};
pub use sequence::{Admission, Member, Sequence};
pub use table::{Placed, decode_table, encode_table, row_len};
pub use times::{IndexedLog, Mark, TimeIndex};

/// The CRC-32 of `bytes`, as gzip computes it.
pub fn checksum(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes)
}
