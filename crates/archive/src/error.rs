//! What can go wrong.

use std::{fmt, io, path::PathBuf};

use huffar_format::{Fault, Novelty};

use crate::{
    signature::{self, Format},
    time::TimeError,
};

/// The result of most of this crate's calls.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
///
/// Through the `std::io` traits, an input's own error comes as it was. Any other is inside an
/// [`io::Error`], and `downcast` gets it back.
///
/// ```
/// use std::io::Read;
/// use huffar::{Error, Options, Reader};
///
/// let archive = huffar::compress(b"hello\n", &Options::new());
/// let error = Reader::new(&archive[..30]).read_to_end(&mut Vec::new()).unwrap_err();
/// assert!(matches!(error.downcast(), Ok(Error::Damaged(damage)) if damage.is_truncation()));
/// ```
///
/// # Reading an archive
///
/// Any call that reads an archive can fail with [`Read`](Self::Read), or with one of three verdicts:
/// [`NotAnArchive`](Self::NotAnArchive), [`Damaged`](Self::Damaged) and
/// [`Unsupported`](Self::Unsupported). One that has an output can fail with [`Write`](Self::Write).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error("cannot read: {0}")]
    Read(io::Error),
    /// The output could not be written.
    #[error("cannot write: {0}")]
    Write(io::Error),
    /// A named file could not be read, created or changed.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong with it.
        cause: io::Error,
    },
    /// A file was extracted whole, but its mode or time could not be set.
    #[error("{}: its mode or time cannot be set: {cause}", path.display())]
    #[non_exhaustive]
    Attributes {
        /// The file.
        path: PathBuf,
        /// Why not.
        cause: io::Error,
    },
    /// The input is something else.
    #[error("{0}")]
    NotAnArchive(Foreign),
    /// The archive is damaged or cut short.
    #[error(transparent)]
    Damaged(Damage),
    /// Another compressor's file is damaged, cut short, or beyond what its decoder takes.
    #[error(transparent)]
    Undecodable(Undecodable),
    /// What is to be searched lies inside more layers of compression than are undone.
    #[error("not searched: {format} data inside two other layers of compression")]
    #[non_exhaustive]
    TooDeep {
        /// The name of the third layer's format.
        format: &'static str,
    },
    /// A later version wrote the archive.
    #[error("{0} needs a newer huffar")]
    Unsupported(Novelty),
    /// The archive's parity, if it has any, cannot undo the damage.
    #[error("beyond repair: {cause}")]
    #[non_exhaustive]
    Unrepairable {
        /// Why, in words that may change.
        cause: &'static str,
    },
    /// The archive holds files, and one stream was expected.
    #[error("this archive holds packed files")]
    Packed,
    /// The archive holds one stream, and files were expected.
    #[error("this archive holds one stream, not packed files")]
    NotPacked,
    /// No entry has this name.
    #[error("no such entry: {}", String::from_utf8_lossy(.0))]
    NoSuchEntry(Vec<u8>),
    /// An option, range, entry or pattern cannot be used.
    #[error("{0}")]
    InvalidInput(String),
    /// A log's times cannot be told.
    #[error(transparent)]
    Time(TimeError),
    /// A stream was used again after an error.
    #[error("an earlier error ended this stream")]
    Abandoned,
}

/// A fault in an archive, and where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{} at archive byte {offset}: {fault}", if self.is_truncation() { "truncated" } else { "damaged" })]
pub struct Damage {
    /// Where the faulty record starts, or where the input stops.
    pub offset: u64,
    pub(crate) fault: Fault,
}

impl Damage {
    /// Whether the archive stops early: it was cut, or is still being written.
    pub fn is_truncation(&self) -> bool {
        matches!(self.fault, Fault::Truncated | Fault::Unfinished)
    }

    /// Whether readers go on after it: a writer left its archive unfinished and another appended
    /// to it, or two wrote at once. Every block that they wrote out whole is then read.
    pub fn is_passable(&self) -> bool {
        matches!(self.fault, Fault::Unfinished | Fault::Overlap { .. })
    }

    /// Whether this shows that the archive which `earlier` called unfinished was not.
    pub(crate) fn corrects(&self, earlier: &Self) -> bool {
        let since = earlier.offset;
        (earlier.fault, self.fault) == (Fault::Unfinished, Fault::Overlap { since })
    }

    /// The one to report of this and a `later` one, where there is room for only one.
    pub(crate) fn or(self, later: Self) -> Self {
        match later.corrects(&self) {
            true => later,
            false => self,
        }
    }

    /// What is wrong, in words. They may change from one version to the next.
    pub fn cause(&self) -> String {
        self.fault.to_string()
    }
}

/// A fault in another compressor's file, and where it showed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Undecodable {
    /// The format that was being read.
    pub format: Format,
    /// How far the file had been read. Damage lies somewhere before this.
    pub offset: u64,
    pub(crate) flaw: Flaw,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "foreign"),
    expect(dead_code, reason = "the decoders find these")
)]
pub(crate) enum Flaw {
    Truncated,
    Damaged(String),
    TrailingData,
    LongWindow,
    Dictionary,
    Unsupported(String),
}

impl Undecodable {
    /// Whether the file stops early: it was cut, or is still being written.
    pub fn is_truncation(&self) -> bool {
        self.flaw == Flaw::Truncated
    }

    fn kind(&self) -> io::ErrorKind {
        match self.flaw {
            Flaw::Truncated => io::ErrorKind::UnexpectedEof,
            Flaw::Damaged(_) | Flaw::TrailingData => io::ErrorKind::InvalidData,
            _ => io::ErrorKind::Unsupported,
        }
    }
}

impl fmt::Display for Undecodable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let offset = self.offset;
        write!(f, "{} data ", self.format)?;
        match &self.flaw {
            Flaw::Truncated => write!(f, "is truncated at byte {offset}"),
            Flaw::Damaged(cause) => write!(f, "is damaged at or before byte {offset}: {cause}"),
            Flaw::TrailingData => write!(f, "has trailing garbage from byte {offset}"),
            Flaw::LongWindow => f.write_str("needs a window beyond the limit of 2 GiB"),
            Flaw::Dictionary => f.write_str("needs the dictionary that it was made with"),
            Flaw::Unsupported(cause) => write!(f, "is of a kind that is not read: {cause}"),
        }
    }
}

/// What a file that is not an archive seems to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Foreign {
    /// It has no bytes.
    Empty,
    /// It is in another compressor's format.
    #[non_exhaustive]
    Compressed {
        /// The format's name.
        format: &'static str,
        /// The command that opens it.
        command: &'static str,
    },
    /// Anything else.
    Unknown,
}

impl fmt::Display for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("not a huffar archive")?;
        match self {
            Self::Empty => f.write_str(": the file is empty"),
            Self::Compressed { format, command } => {
                write!(f, " but {format} data; open it with `{command}`")
            }
            Self::Unknown => Ok(()),
        }
    }
}

impl Foreign {
    /// Enough bytes for [`Self::identify`].
    pub(crate) const SIGNATURE_LEN: usize = signature::SIGNATURE_LEN;

    pub(crate) fn identify(first: &[u8]) -> Self {
        match signature::compressor(first) {
            Some((format, command)) => Self::Compressed { format, command },
            None if first.is_empty() => Self::Empty,
            None => Self::Unknown,
        }
    }
}

impl From<Format> for Foreign {
    fn from(format: Format) -> Self {
        let (format, command) = format.name_and_command();
        Self::Compressed { format, command }
    }
}

impl Error {
    pub(crate) fn at(offset: u64, fault: Fault) -> Self {
        match fault {
            Fault::Unsupported(novelty) => Self::Unsupported(novelty),
            _ => Self::Damaged(Damage { offset, fault }),
        }
    }

    /// An input's error, which may be one of ours from a reader further up.
    pub(crate) fn reading(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Read)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Read(error) => return error,
            Error::Write(ref cause) | Error::File { ref cause, .. } => cause.kind(),
            Error::Damaged(damage) if damage.is_truncation() => io::ErrorKind::UnexpectedEof,
            Error::Undecodable(ref fault) => fault.kind(),
            Error::Unsupported(_) => io::ErrorKind::Unsupported,
            Error::InvalidInput(_) => io::ErrorKind::InvalidInput,
            Error::NoSuchEntry(_) => io::ErrorKind::NotFound,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
