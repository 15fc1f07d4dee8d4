//! Decompressing, in layers: the scanner finds records, the walker checks their order, segments
//! join entries to their blocks, and the decoder decodes those on the pool.

mod backlog;
mod block;
mod decoder;
mod location;
mod region;
mod scanner;
mod segment;
mod source;
mod torn;
mod walker;

use std::{
    fmt,
    io::{self, BufRead, Read, Write},
};

pub use self::block::BlockInfo;
pub(crate) use self::{
    block::known_coding,
    decoder::{Decoder, Want},
    location::Location,
    region::{Held, Region},
    scanner::{Found, Scanned, Scanner},
    segment::{Segment, Segments},
    source::{Break, Fetcher, Source},
    walker::Walker,
};
use crate::{
    Error, Pool, Progress, Result,
    buffer::Buffer,
    input::{LineFuse, read_buffered},
};

/// Decompresses one archive, or several joined, in parallel and in bounded memory.
///
/// It yields only blocks that have passed their checksums, and ends cleanly only at the end of a
/// whole archive. A packed archive is [`Error::Packed`]. After an error in its input, a reader gives
/// only [`Error::Abandoned`], except that reading by lines ends after one error.
///
/// Where a writer was killed and others appended, it yields all their blocks, with a line feed after
/// a line that was cut off, and reports the [cut](crate::Damage::is_passable) in place of the end.
///
/// ```
/// use std::io::BufRead;
///
/// let archive = huffar::compress(b"one\ntwo\n", &huffar::Options::new());
/// let lines: Vec<_> = huffar::Reader::new(&archive[..]).lines().collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Reader<R> {
    decoder: Decoder<Walker<R>>,
    block: Option<Buffer>,
    consumed: usize,
    progress: Progress,
    failed: bool,
    lines: LineFuse,
}

impl<R: Read> Reader<R> {
    /// A reader that uses every core.
    pub fn new(input: R) -> Self {
        Self::with_pool(input, &Pool::default())
    }

    /// A reader that works on `pool`.
    pub fn with_pool(input: R, pool: &Pool) -> Self {
        let walker = Walker::new(Scanner::new(input, pool));
        Self {
            decoder: Decoder::new(walker, pool),
            block: None,
            consumed: 0,
            progress: Progress::default(),
            failed: false,
            lines: LineFuse::default(),
        }
    }

    /// How much has been decoded.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Writes all that is left to `out`, a block at a time, and returns its length.
    ///
    /// # Errors
    /// [`Error::Packed`], and the [errors of reading](Error#reading-an-archive). What was written
    /// before is true content.
    pub fn copy_to(&mut self, mut out: impl Write) -> Result<u64> {
        let mut total = 0;
        while let unread @ [_, ..] = self.unread()? {
            out.write_all(unread)
                .and_then(|()| out.flush())
                .map_err(Error::Write)?;
            let count = unread.len();
            self.consumed += count;
            total += count as u64;
        }
        Ok(total)
    }

    fn unread(&mut self) -> Result<&[u8]> {
        if self
            .block
            .as_ref()
            .is_none_or(|block| self.consumed >= block.len())
        {
            if self.failed {
                return Err(Error::Abandoned);
            }
            // The old block goes first, so that its buffer can be the next one's.
            (self.block, self.consumed) = (None, 0);
            self.block = self.next_block().inspect_err(|_| self.failed = true)?;
        }
        Ok(self
            .block
            .as_ref()
            .map_or(&[], |block| &block[self.consumed..]))
    }

    fn next_block(&mut self) -> Result<Option<Buffer>> {
        let choose = |segment: &Segment| match segment.start() {
            Some(true) => Err(Error::Packed),
            _ => Ok(Want::ALL),
        };
        while let Some((segment, content)) = self.decoder.next(choose)? {
            if let Some((block, content)) = segment.block().zip(content?) {
                self.progress = block.progress();
                return Ok(Some(content));
            }
        }
        Ok(None)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Reader")
            .field("progress", &self.progress)
            .finish_non_exhaustive()
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.unread()?)
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }

    fn read_until(&mut self, delimiter: u8, into: &mut Vec<u8>) -> io::Result<usize> {
        LineFuse::read(
            self,
            |this| &mut this.lines,
            |plain| plain.read_until(delimiter, into),
        )
    }

    fn read_line(&mut self, into: &mut String) -> io::Result<usize> {
        LineFuse::read(self, |this| &mut this.lines, |plain| plain.read_line(into))
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}
