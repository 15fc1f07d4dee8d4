//! Telling archives, other compressors' files and plain files apart.

use std::{
    fmt,
    io::{self, Read, Seek},
};

use huffar_format::{Fault, Header, MAGIC, MAX_HEADER_LEN, Record};
use memchr::{memchr, memmem};

use crate::{
    Error, Foreign, Result,
    lookahead::Lookahead,
    signature::{self, Format},
};

const FIRST_READ_LEN: usize = 16 << 10;
/// A file that is not text is looked into this far for an archive's records, before it is called
/// plain. Steps are longer than a pipe's, so a live one is not waited for.
const LOOK_LEN: usize = 16 << 20;
const LOOK_STEP: usize = 2 << 20;
/// An archive that starts before this byte has had something put before it. One that starts later
/// is inside another file, such as a tar file.
const PREFIX_LIMIT: u64 = 512;

/// What a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// An archive, whole or damaged.
    Archive,
    /// Another compressor's file.
    Compressed(Format),
    /// Anything else, an empty file too.
    Plain,
}

/// An input whose [`FileKind`] has been found from its content. Reading it gives all of its bytes as
/// they are, from the first.
///
/// An archive that has lost its start is known by its later records. If the first of them lies
/// beyond what was looked at, the input is taken for plain, and the read that comes to that record
/// fails with [`Error::Damaged`].
///
/// ```
/// use huffar::{Detected, FileKind};
///
/// let archive = huffar::compress(b"hello\n", &huffar::Options::new());
/// assert_eq!(Detected::new(&archive[..])?.kind(), FileKind::Archive);
/// assert_eq!(Detected::new(&archive[9..])?.kind(), FileKind::Archive);
/// assert_eq!(Detected::new(&b"BZh is a host\n"[..])?.kind(), FileKind::Plain);
/// # Ok::<(), huffar::Error>(())
/// ```
pub struct Detected<R> {
    input: Lookahead<R>,
    kind: FileKind,
    finder: Option<HeaderFinder>,
}

impl<R: Read> Detected<R> {
    /// Reads as little of `input` as tells its kind.
    ///
    /// # Errors
    /// [`Error::Read`], and [`Error::NotAnArchive`] for a compressed format that is never read,
    /// such as zip.
    pub fn new(input: R) -> Result<Self> {
        let mut input = Lookahead::new(input, FIRST_READ_LEN);
        let head = input.peek(signature::needs_more).map_err(Error::reading)?;
        let kind = if signature::is_archive(head) {
            FileKind::Archive
        } else if let Some(format) = Format::identify(head) {
            FileKind::Compressed(format)
        } else if let foreign @ Foreign::Compressed { .. } = Foreign::identify(head) {
            return Err(Error::NotAnArchive(foreign));
        } else if has_lost_its_start(&mut input).map_err(Error::reading)? {
            FileKind::Archive
        } else {
            FileKind::Plain
        };
        Ok(Self {
            input,
            kind,
            finder: (kind == FileKind::Plain).then(HeaderFinder::default),
        })
    }
}

impl<R> Detected<R> {
    /// What the input is.
    pub fn kind(&self) -> FileKind {
        self.kind
    }

    /// Whether the next read may have to wait for a live writer.
    pub(crate) fn is_starved(&self) -> bool {
        self.input.came_short()
    }
}

impl<R: Seek> Detected<R> {
    /// The input, back where it was when it was given.
    pub(super) fn into_rewound(self) -> io::Result<R> {
        self.input.into_rewound()
    }
}

impl<R: Read> Read for Detected<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(into)?;
        match (self.finder.as_mut()).and_then(|finder| finder.look(&into[..count])) {
            Some(Verdict::Headless) => return Err(Error::at(0, Fault::NoMarker).into()),
            Some(Verdict::Embedded) => self.finder = None,
            None => {}
        }
        Ok(count)
    }
}

impl<R> fmt::Debug for Detected<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Detected")
            .field("kind", &self.kind)
            .field("position", &self.input.position())
            .finish_non_exhaustive()
    }
}

fn has_lost_its_start(input: &mut Lookahead<impl Read>) -> io::Result<bool> {
    let is_text = memchr(0, input.unread()).is_none();
    let (mut finder, mut seen) = (HeaderFinder::default(), 0);
    loop {
        if let Some(verdict) = finder.look(&input.unread()[seen..]) {
            return Ok(verdict == Verdict::Headless);
        }
        seen = input.unread().len();
        if is_text || seen >= LOOK_LEN || input.came_short() || !input.read_more(LOOK_STEP)? {
            return Ok(false);
        }
    }
}

/// What the first record in a file that does not start with one says of that file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    /// It is an archive whose start is damaged.
    Headless,
    /// It holds an archive among other things.
    Embedded,
}

/// Looks for a record's header, with its CRC right, in bytes that come piece by piece.
#[derive(Default)]
struct HeaderFinder {
    /// The last bytes seen, in which a header may have begun.
    tail: Vec<u8>,
    seen: u64,
}

impl HeaderFinder {
    fn look(&mut self, piece: &[u8]) -> Option<Verdict> {
        let tail_start = self.seen - self.tail.len() as u64;
        self.tail
            .extend_from_slice(&piece[..piece.len().min(MAX_HEADER_LEN)]);
        let verdict = judge_first_header(&self.tail, tail_start)
            .or_else(|| judge_first_header(piece, self.seen));
        if piece.len() > MAX_HEADER_LEN {
            self.tail
                .extend_from_slice(&piece[piece.len() - MAX_HEADER_LEN..]);
        }
        self.tail
            .drain(..self.tail.len().saturating_sub(MAX_HEADER_LEN));
        self.seen += piece.len() as u64;
        verdict
    }
}

fn judge_first_header(bytes: &[u8], offset: u64) -> Option<Verdict> {
    memmem::find_iter(bytes, &MAGIC).find_map(|at| {
        let (header, _) = Header::parse(&bytes[at..]).ok()?;
        Some(match header.record {
            Record::Start { .. } if offset + at as u64 >= PREFIX_LIMIT => Verdict::Embedded,
            _ => Verdict::Headless,
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, compress};

    /// Gives so many bytes at a time.
    struct Trickle<'a>(&'a [u8], usize);

    impl Read for Trickle<'_> {
        fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
            let len = into.len().min(self.1);
            self.0.read(&mut into[..len])
        }
    }

    fn archive() -> Vec<u8> {
        let squares = (0..60_000u64).map(|number| (number.pow(3) % 65_521) as u8);
        compress(&squares.collect::<Vec<_>>(), &Options::new())
    }

    #[test]
    fn an_archive_without_its_start_never_passes_for_plain() {
        for (lost, filler) in [(4, b'x'), (30, 0), (512, 0), (512, b'x'), (20_000, 0)] {
            let mut damaged = archive();
            damaged[..lost].fill(filler);
            assert_eq!(
                Detected::new(&damaged[..]).unwrap().kind(),
                FileKind::Archive
            );
            for step in [1, 7, 300, 5000] {
                let mut piped = Detected::new(Trickle(&damaged, step)).unwrap();
                let is_plain = piped.kind() == FileKind::Plain;
                assert_eq!(io::copy(&mut piped, &mut io::sink()).is_err(), is_plain);
            }
        }
    }

    #[test]
    fn a_file_that_holds_an_archive_or_its_marker_is_plain() {
        let tar = [vec![0; 512], archive()].concat();
        for file in [&tar[..], b"one \x89HFA two\n", b""] {
            for step in [3, usize::MAX] {
                let (mut input, mut bytes) = (Detected::new(Trickle(file, step)).unwrap(), vec![]);
                input.read_to_end(&mut bytes).unwrap();
                assert_eq!((input.kind(), &bytes[..]), (FileKind::Plain, file));
            }
        }
    }
}
