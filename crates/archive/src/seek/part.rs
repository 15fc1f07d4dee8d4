//! Parts of the content, and copying one out with no more decoding than it needs.

use std::{
    io::{Read, Write},
    ops::Range,
};

use huffar_format::Extent;

use crate::{
    BlockInfo, Error, Pool, Result,
    read::{Decoder, Location, Scanner, Source, Walker, Want},
};

/// A part of an archive's or an entry's content. What lies beyond the end is simply not there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Everything.
    All,
    /// Bytes, counted from 0.
    Bytes {
        /// The first byte.
        start: u64,
        /// The byte after the last.
        end: u64,
    },
    /// Lines, counted from 1.
    Lines {
        /// The first line.
        first: u64,
        /// The last line, which is included.
        last: u64,
    },
    /// The last so many lines.
    Tail(u64),
    /// One of several shares of about equal size. Each holds whole lines, and joined in order
    /// they are the content.
    Split {
        /// Which share, from 1.
        number: u64,
        /// How many there are.
        of: u64,
    },
}

impl Part {
    /// Whether finding this part takes the content's size, and so an [`Archive`](crate::Archive).
    pub fn needs_seeking(self) -> bool {
        matches!(self, Self::Tail(_) | Self::Split { .. })
    }
}

/// Selects each byte whose offset is in `bytes` and which has a number in `newlines` of them
/// before it.
pub(crate) struct Bounds {
    pub bytes: Range<u64>,
    pub newlines: Range<u64>,
}

impl Bounds {
    /// The bounds of `part` of the content that follows `before` and stops at byte `end`.
    pub fn new(part: Part, before: Extent, end: u64) -> Result<Self> {
        let (bytes, newlines) = match part {
            Part::All => (0..u64::MAX, 0..u64::MAX),
            Part::Bytes { start, end } => (start..end, 0..u64::MAX),
            Part::Lines {
                first: first @ 1..,
                last,
            } => (0..u64::MAX, first - 1..last),
            Part::Lines { .. } => return Err(Error::InvalidInput("lines count from 1".into())),
            Part::Tail(_) | Part::Split { .. } => {
                return Err(Error::InvalidInput(
                    "this part needs a seekable archive".into(),
                ));
            }
        };
        let byte = |offset: u64| before.bytes.saturating_add(offset).min(end);
        let newline = |count: u64| before.newlines.saturating_add(count);
        Ok(Self {
            bytes: byte(bytes.start)..byte(bytes.end),
            newlines: newline(newlines.start)..newline(newlines.end),
        })
    }

    pub fn goes_beyond(&self, place: Extent) -> bool {
        place.bytes.max(self.bytes.start) < self.bytes.end
            && place.newlines.max(self.newlines.start) < self.newlines.end
    }

    /// Where in the input the blocks that it takes lie.
    pub fn stored_range(&self, locations: &[Location]) -> Range<u64> {
        let blocks = locations.iter().filter_map(Location::block);
        let wanted = blocks.filter(|&block| self.want(Some(block)).content);
        let places = wanted.map(|block| block.offset..block.offset + block.stored_len as u64);
        let spanning = |a: Range<u64>, b: Range<u64>| a.start.min(b.start)..a.end.max(b.end);
        places.reduce(spanning).unwrap_or(0..0)
    }

    pub fn want(&self, block: Option<BlockInfo>) -> Want {
        let Some(block) = block else {
            return Want {
                content: false,
                more: true,
            };
        };
        let after = block.after();
        let reached = after.bytes > self.bytes.start && after.lines() > self.newlines.start;
        Want {
            content: reached && self.goes_beyond(block.before),
            more: self.goes_beyond(after),
        }
    }

    /// What it selects of `content`, which is of this `size` and follows `before`.
    pub fn trim<'a>(&self, before: Extent, size: Extent, content: &'a [u8]) -> &'a [u8] {
        let byte = |offset: u64| offset.saturating_sub(before.bytes).min(size.bytes) as usize;
        let line = |newlines: u64| match newlines.saturating_sub(before.newlines) {
            count if count > size.newlines => content.len(),
            count => after_newlines(content, count),
        };
        let start = byte(self.bytes.start).max(line(self.newlines.start));
        let end = byte(self.bytes.end).min(line(self.newlines.end));
        &content[start.min(end)..end]
    }

    pub(super) fn copy(
        &self,
        source: impl Source,
        pool: &Pool,
        mut out: impl Write,
    ) -> Result<u64> {
        let mut decoder = Decoder::new(source, pool);
        let mut total = 0;
        while let Some((segment, content)) =
            decoder.next(|segment| Ok(self.want(segment.block())))?
        {
            if let Some((block, content)) = segment.block().zip(content?) {
                let wanted = self.trim(block.before, block.size, &content);
                out.write_all(wanted)
                    .and_then(|()| out.flush())
                    .map_err(Error::Write)?;
                total += wanted.len() as u64;
            }
        }
        Ok(total)
    }
}

/// The offset just after the first `count` newlines. Counting them in bulk is much quicker than
/// visiting each.
fn after_newlines(content: &[u8], mut count: u64) -> usize {
    let mut offset = 0;
    for piece in content.chunks(4096) {
        let held = Extent::of(piece).newlines;
        if count <= held {
            let line_starts = memchr::memchr_iter(b'\n', piece).map(|at| at + 1);
            return offset + line_starts.take(count as usize).last().unwrap_or(0);
        }
        count -= held;
        offset += piece.len();
    }
    offset
}

/// Writes `part` of an archive that arrives as a stream, and returns its length. Blocks before the
/// part are checked but not decoded, and those after it are not read.
///
/// # Errors
/// [`Error::InvalidInput`] for a part that counts lines from 0 or [needs seeking](Part::needs_seeking),
/// and the [errors of reading](Error#reading-an-archive).
pub fn copy_part(input: impl Read, part: Part, out: impl Write, pool: &Pool) -> Result<u64> {
    let walker = Walker::new(Scanner::new(input, pool));
    Bounds::new(part, Extent::default(), u64::MAX)?.copy(walker, pool, out)
}
