//! What can be wrong with an archive's bytes.
//!
//! The `huffar` crate exports [`Novelty`], so its variants are promised.

/// Why a record cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The bytes stop inside a record, or before the end record.
    #[error("the archive's end is missing")]
    Truncated,
    /// An archive stops before its end record, and the next one starts.
    #[error("the archive's end is missing, and another archive follows")]
    Unfinished,
    /// An archive goes on after another has started.
    #[error("two writers wrote at once, so their archives are interleaved")]
    Overlap {
        /// Where the other's start made this one seem [unfinished](Self::Unfinished).
        since: u64,
    },
    /// There is no sync marker where a record should start.
    #[error("no record starts where one should")]
    NoMarker,
    /// Something other than zeros or another archive follows an end record.
    #[error("other data follows the archive's end")]
    TrailingData,
    /// A record's header does not match its CRC.
    #[error("a record's header fails its checksum")]
    HeaderChecksum,
    /// A record's payload does not match its CRC.
    #[error("the stored bytes fail their checksum (expected {expected:08x}, found {actual:08x})")]
    PayloadChecksum {
        /// The CRC in the header.
        expected: u32,
        /// The CRC of the payload.
        actual: u32,
    },
    /// A block decodes to something other than what its header describes.
    #[error("the decoded bytes fail their checksum (expected {expected:08x}, found {actual:08x})")]
    ContentChecksum {
        /// The CRC in the header.
        expected: u32,
        /// The CRC of the decoded bytes.
        actual: u32,
    },
    /// A block is not the one that comes next.
    #[error("a block for byte {actual} stands where byte {expected} is due")]
    Misplaced {
        /// The content offset that the blocks before it lead up to.
        expected: u64,
        /// The content offset in its header.
        actual: u64,
    },
    /// A record belongs to another archive.
    #[error("a record belongs to another archive")]
    Stray,
    /// A size or count is beyond the format's [limits](crate::limits).
    #[error("{what} is {actual}, over the limit of {limit}")]
    OverLimit {
        /// What was claimed.
        what: &'static str,
        /// The most allowed.
        limit: u64,
        /// The claim.
        actual: u64,
    },
    /// The checksums hold, but no writer makes such a record.
    #[error("{0}")]
    Invalid(&'static str),
    /// The record is intact, and was written by a later version.
    #[error("{0} needs a newer huffar")]
    Unsupported(Novelty),
}

/// A part of the format that this version does not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Novelty {
    /// A format version.
    #[error("format version {0}")]
    Version(u8),
    /// A kind of record that may not be skipped.
    #[error("record kind {0}")]
    Record(u8),
    /// A flag that is reserved today.
    #[error("flag set {0:#04x}")]
    Flags(u8),
    /// A block coding.
    #[error("compression method {0}")]
    Coding(u8),
    /// A coding of some part of a block: what its id names, in words that may change, and the id.
    #[error("{0} {1}")]
    InnerCoding(&'static str, u8),
}
