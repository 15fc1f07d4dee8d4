//! The content of a file of any kind.

use std::{
    fmt,
    io::{self, Read},
};

use super::{Detected, FileKind};
#[cfg(feature = "foreign")]
use crate::foreign::Decoder;
use crate::{Pool, Reader, Result};

/// Reads the content of an archive, of [another compressor's file](crate::foreign), or of a plain
/// file, whichever its input is.
///
/// It undoes one layer: an archive of a gzip file gives that gzip file.
///
/// ```
/// use std::io::Read;
///
/// let archive = huffar::compress(b"hello\n", &huffar::Options::new());
/// for file in [&archive[..], b"hello\n"] {
///     let mut log = String::new();
///     huffar::AnyReader::new(file)?.read_to_string(&mut log)?;
///     assert_eq!(log, "hello\n");
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct AnyReader<R> {
    kind: FileKind,
    layer: Layer<Detected<R>>,
}

enum Layer<R> {
    Archive(Box<Reader<R>>),
    #[cfg(feature = "foreign")]
    Compressed(Box<Decoder<R>>),
    Plain(R),
}

impl<R: Read> AnyReader<R> {
    /// A reader that uses every core for an archive.
    ///
    /// # Errors
    /// Those of [`Detected::new`] and of [`from_detected`](Self::from_detected).
    pub fn new(input: R) -> Result<Self> {
        Self::with_pool(input, &Pool::default())
    }

    /// A reader that works on `pool`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_pool(input: R, pool: &Pool) -> Result<Self> {
        Self::from_detected(Detected::new(input)?, pool)
    }

    /// A reader of an input whose kind has been found, and of which nothing has been read.
    ///
    /// # Errors
    /// [`NotAnArchive`](crate::Error::NotAnArchive) for another compressor's file, if the feature
    /// `foreign` is off.
    pub fn from_detected(input: Detected<R>, pool: &Pool) -> Result<Self> {
        let kind = input.kind();
        let layer = match kind {
            FileKind::Archive => Layer::Archive(Box::new(Reader::with_pool(input, pool))),
            #[cfg(feature = "foreign")]
            FileKind::Compressed(_) => Layer::Compressed(Box::new(Decoder::new(input))),
            #[cfg(not(feature = "foreign"))]
            FileKind::Compressed(format) => return Err(crate::Error::NotAnArchive(format.into())),
            FileKind::Plain => Layer::Plain(input),
        };
        Ok(Self { kind, layer })
    }

    /// What the input is.
    pub fn kind(&self) -> FileKind {
        self.kind
    }

    /// Reads on to the checksum that covers what has been read, where that is still to come.
    pub(super) fn finish_member(&mut self) -> Result<()> {
        match &mut self.layer {
            #[cfg(feature = "foreign")]
            Layer::Compressed(decoder) => decoder.finish_member(),
            _ => Ok(()),
        }
    }

    /// Whether the next read may have to wait for a live writer.
    pub(crate) fn is_starved(&self) -> bool {
        match &self.layer {
            Layer::Archive(_) => true,
            #[cfg(feature = "foreign")]
            Layer::Compressed(decoder) => decoder.get_ref().is_starved(),
            Layer::Plain(input) => input.is_starved(),
        }
    }
}

impl<R: Read> Read for AnyReader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match &mut self.layer {
            Layer::Archive(reader) => reader.read(into),
            #[cfg(feature = "foreign")]
            Layer::Compressed(decoder) => decoder.read(into),
            Layer::Plain(input) => input.read(into),
        }
    }
}

impl<R> fmt::Debug for AnyReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("AnyReader")
            .field("kind", &self.kind)
            .finish_non_exhaustive()
    }
}
