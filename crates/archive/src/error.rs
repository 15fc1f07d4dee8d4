//! What can go wrong.

use std::{fmt, io, path::PathBuf};

use huffar_format::{Fault, Novelty};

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
    /// The input is something else.
    #[error("{0}")]
    NotAnArchive(Foreign),
    /// The archive is damaged or cut short.
    #[error(transparent)]
    Damaged(Damage),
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
        self.fault == Fault::Truncated
    }

    /// What is wrong, in words. They may change from one version to the next.
    pub fn cause(&self) -> String {
        self.fault.to_string()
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
    pub(crate) const SIGNATURE_LEN: usize = 10;

    pub(crate) fn identify(first: &[u8]) -> Self {
        let (format, command) = match first {
            [] => return Self::Empty,
            [0x1f, 0x8b, ..] => ("gzip", "gzip -d"),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                ("zstd", "zstd -d")
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", "xz -d"),
            [b'B', b'Z', b'h', _, 0x31, 0x41, 0x59, ..] => ("bzip2", "bzip2 -d"),
            [b'B', b'Z', b'3', b'v', b'1', ..] => ("bzip3", "bzip3 -d"),
            [0x04, 0x22, 0x4d, 0x18, ..] => ("lz4", "lz4 -d"),
            [b'P', b'K', 3, 4, ..] => ("zip", "unzip"),
            _ => return Self::Unknown,
        };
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
            Error::Unsupported(_) => io::ErrorKind::Unsupported,
            Error::InvalidInput(_) => io::ErrorKind::InvalidInput,
            Error::NoSuchEntry(_) => io::ErrorKind::NotFound,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
