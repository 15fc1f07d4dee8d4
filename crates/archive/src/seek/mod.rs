//! Random access.

mod catalog;
mod cursor;
mod entries;
mod follow;
mod indexes;
mod part;
mod skim;

use std::{
    fmt,
    io::{self, BufRead, Read, Seek, SeekFrom, Write},
};

use huffar_format::{EntryKind, Extent, Record, TimeIndex};

pub(crate) use self::part::Bounds;
use self::{catalog::Catalog, cursor::Cursor, entries::Entries};
pub use self::{
    entries::EntryInfo,
    follow::Follower,
    part::{Part, copy_part},
};
use crate::{
    BlockInfo, Damage, Error, Pool, Result,
    input::{LineFuse, read_buffered},
    name::entry_name,
    pool::Spares,
    read::{Fetcher, Location, Region},
};

/// A seekable archive, or several joined. It decodes only the blocks that are read, and checks each.
///
/// The content of a packed archive is its files' bytes, joined. Where a writer was killed in the
/// middle of a line and another appended, a line feed ends that line, and counts as content.
///
/// The input needs no buffer, and each of its reads may be a request to a server: a finished archive
/// opens in two, and neighbouring blocks come in one.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use huffar::{Archive, Options, Part};
///
/// let bytes = huffar::compress(b"one\ntwo\nthree\n", &Options::new());
/// let mut archive = Archive::open(Cursor::new(bytes))?;
///
/// let mut lines = Vec::new();
/// archive.copy_part(Part::Lines { first: 2, last: 3 }, &mut lines)?;
/// assert_eq!(lines, b"two\nthree\n");
///
/// let mut end = String::new();
/// archive.seek(SeekFrom::End(-6))?;
/// archive.read_to_string(&mut end)?;
/// assert_eq!(end, "three\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Archive<R> {
    input: Region<R>,
    pub(crate) catalog: Catalog,
    pool: Pool,
    position: u64,
    read_ahead: usize,
    /// Here only while a caller may be looking at its block.
    cursor: Option<Box<Cursor>>,
    idle_cursor: Spares<Box<Cursor>>,
    lines: LineFuse,
}

impl<R: Read + Seek> Archive<R> {
    /// Opens the archive that runs from `input`'s position to its end.
    ///
    /// One without a usable index is scanned, and can be read up to any [`damage`](Self::damage)
    /// that is not [passable](Damage::is_passable).
    ///
    /// # Errors
    /// The [errors of reading](Error#reading-an-archive) other than damage.
    pub fn open(input: R) -> Result<Self> {
        Self::with_pool(input, &Pool::default())
    }

    /// As [`open`](Self::open), working on `pool`.
    ///
    /// # Errors
    /// As for `open`.
    pub fn with_pool(input: R, pool: &Pool) -> Result<Self> {
        let mut input = Region::new(input, pool)?;
        let catalog = Catalog::load(&mut input, pool)?;
        Ok(Self {
            input,
            catalog,
            pool: pool.clone(),
            position: 0,
            read_ahead: 0,
            cursor: None,
            idle_cursor: pool.spares(),
            lines: LineFuse::default(),
        })
    }

    /// Has `Read` decode this many blocks ahead from the first, as far as the pool has room. Otherwise
    /// it starts with none after each seek, and takes one more for each block that it reads on into.
    pub fn set_read_ahead(&mut self, blocks: usize) {
        self.read_ahead = blocks;
    }

    /// Reads no more than `bytes` at once, or one block if that is more. The default of 8 MiB suits a
    /// server. From a local file 64 KiB is quicker, since it saves copying the blocks.
    #[must_use]
    pub fn longest_read(mut self, bytes: usize) -> Self {
        self.input.longest_run = self.input.longest_run.min(bytes as u64);
        self
    }

    /// The size of the content.
    pub fn content(&self) -> Extent {
        self.catalog.content
    }

    /// The size of the archive itself.
    pub fn stored_len(&self) -> u64 {
        self.input.len
    }

    /// How many archives are joined here.
    pub fn members(&self) -> usize {
        self.records()
            .filter(|record| matches!(record, Record::Start { .. }))
            .count()
    }

    /// Whether it holds entries.
    pub fn is_packed(&self) -> bool {
        self.records()
            .any(|record| record == Record::Start { packed: true })
    }

    /// How many entries it holds.
    pub fn entry_count(&self) -> u64 {
        self.records()
            .map(|record| {
                if let Record::Table(table) = record {
                    table.count as u64
                } else {
                    0
                }
            })
            .sum()
    }

    /// Whether it has recovery data. Any that lies beyond the [damage](Self::damage) is not seen; a
    /// [`Report`](crate::Report) looks further.
    pub fn has_parity(&self) -> bool {
        self.catalog.has_parity
    }

    /// Why the content stops short or has a cut in it, if an archive is unfinished or its index is
    /// damaged.
    /// `None` does not vouch for the blocks: [`Verifier`](crate::Verifier) does.
    pub fn damage(&self) -> Option<Damage> {
        self.catalog.damage()
    }

    /// Its blocks, in order. The line feed that ends a cut line is in none of them.
    pub fn blocks(&self) -> impl Iterator<Item = BlockInfo> {
        let stored = self
            .catalog
            .locations
            .iter()
            .filter(|location| !location.is_seam());
        stored.filter_map(Location::block)
    }

    /// Its entries, in order. They are read a table at a time, and end at the first error.
    /// A file that a cut runs through is left out, and the cut is the error after the last entry.
    pub fn entries(&mut self) -> impl Iterator<Item = Result<EntryInfo>> {
        let total = self.content().bytes;
        Entries::new(self.fetcher(false), total)
    }

    /// Writes `part` of the content, decoding in parallel, and returns its length.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] for a part that counts from 0, or a share beyond the last, and the
    /// [errors of reading](Error#reading-an-archive).
    pub fn copy_part(&mut self, part: Part, out: impl Write) -> Result<u64> {
        let bounds = self.bounds(part, Extent::default(), None)?;
        let copied = self.copy_within(&bounds, out)?;
        match self.damage() {
            // These parts are measured from an end that is not the real one.
            Some(damage) if part.needs_seeking() => Err(Error::Damaged(damage)),
            _ => Ok(copied),
        }
    }

    /// Writes `part` of the first file called `name`, or packed by that path, and returns its length.
    ///
    /// # Errors
    /// [`Error::NotPacked`], [`Error::NoSuchEntry`], [`Error::InvalidInput`] for a folder or a link,
    /// and those of [`copy_part`](Self::copy_part).
    pub fn copy_entry(&mut self, name: &[u8], part: Part, out: impl Write) -> Result<u64> {
        if !self.is_packed() {
            return Err(Error::NotPacked);
        }
        let mut find = |name: &[u8]| {
            let mut entries = self.entries();
            entries.find(|info| info.as_ref().map_or(true, |info| info.entry.name == name))
        };
        let found = find(name).or_else(|| find(&entry_name(name)));
        let EntryInfo { entry, content } =
            found.ok_or_else(|| Error::NoSuchEntry(name.to_vec()))??;
        if entry.kind != EntryKind::File {
            let name = String::from_utf8_lossy(name);
            return Err(Error::InvalidInput(format!("{name} is not a regular file")));
        }
        let before = match part {
            Part::All | Part::Bytes { .. } => Extent {
                bytes: content.start,
                ..Extent::default()
            },
            _ => self.extent_before(content.start)?,
        };
        let bounds = self.bounds(part, before, Some(content.end))?;
        self.copy_within(&bounds, out)
    }

    fn copy_within(&mut self, bounds: &Bounds, out: impl Write) -> Result<u64> {
        let pool = self.pool.clone();
        self.input
            .expect(bounds.stored_range(&self.catalog.locations));
        let copied = bounds.copy(self.fetcher(true), &pool, out);
        self.input.release();
        copied
    }

    /// The size of the content before byte `offset`.
    fn extent_before(&mut self, offset: u64) -> Result<Extent> {
        match self
            .catalog
            .location_of(offset)
            .and_then(|location| location.block())
        {
            None => Ok(self.content()),
            Some(block) if block.before.bytes == offset => Ok(block.before),
            Some(block) => {
                let content = self
                    .block_at(offset)?
                    .map_or(&[][..], |(_, content)| content);
                let head = Extent::of(&content[..(offset - block.before.bytes) as usize]);
                self.put_cursor_aside();
                Ok(block.before.then(head))
            }
        }
    }

    fn bounds(&mut self, part: Part, before: Extent, end: Option<u64>) -> Result<Bounds> {
        let last = end.unwrap_or(self.content().bytes);
        let (skipped, last_line) = match part {
            Part::Tail(count) => {
                let lines = self.extent_before(last)?.lines() - before.newlines;
                (lines.saturating_sub(count), lines)
            }
            Part::Split { number, of } if (1..=of).contains(&number) => {
                // A share starts with the line that holds its first byte.
                let mut lines_before = |share: u64| {
                    let offset =
                        u128::from(last - before.bytes) * u128::from(share) / u128::from(of);
                    Ok::<_, Error>(
                        self.extent_before(before.bytes + offset as u64)?.newlines
                            - before.newlines,
                    )
                };
                (
                    lines_before(number - 1)?,
                    if number < of {
                        lines_before(number)?
                    } else {
                        u64::MAX
                    },
                )
            }
            Part::Split { .. } => {
                return Err(Error::InvalidInput(
                    "splits count from 1 to their number".into(),
                ));
            }
            _ => return Bounds::new(part, before, end.unwrap_or(u64::MAX)),
        };
        Bounds::new(
            Part::Lines {
                first: skipped.saturating_add(1),
                last: last_line,
            },
            before,
            last,
        )
    }

    /// The payload of each joined archive's time index, with where that archive's content starts.
    pub(crate) fn time_indexes(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let appendices = self.catalog.appendices.iter();
        let indexes = appendices.filter(|appendix| appendix.kind == TimeIndex::KIND);
        indexes.filter_map(|index| {
            let first = self
                .catalog
                .locations
                .get(index.locations.clone())?
                .first()?;
            Some((first.origin.bytes, &index.payload[..]))
        })
    }

    pub(crate) fn fetcher(&mut self, blocks_only: bool) -> Fetcher<'_, R> {
        let catalog = &mut self.catalog;
        let mut fetcher =
            Fetcher::new(&mut self.input, &catalog.locations, blocks_only, &self.pool);
        fetcher.breaks = &catalog.breaks;
        fetcher.unread_start = Some(&mut catalog.unread_start);
        fetcher
    }

    fn records(&self) -> impl Iterator<Item = Record> {
        self.catalog
            .locations
            .iter()
            .map(|location| location.record)
    }

    /// The block that holds byte `offset`, with its whole content; nothing beyond the end.
    fn block_at(&mut self, offset: u64) -> Result<Option<(&BlockInfo, &[u8])>> {
        let anew = || Box::new(Cursor::new(&self.pool));
        let cursor =
            (self.cursor).get_or_insert_with(|| self.idle_cursor.take().unwrap_or_else(anew));
        if cursor.block_at(offset).is_none() {
            let (input, ahead) = (&mut self.input, self.read_ahead);
            let moved = Location::check_start(&mut self.catalog.unread_start, input)
                .and_then(|()| cursor.move_to(offset, ahead, &self.catalog, input, &self.pool));
            if moved.is_err() || cursor.block_at(offset).is_none() {
                self.cursor = None;
                return moved.map(|()| None);
            }
        }
        Ok((self.cursor.as_ref()).and_then(|cursor| cursor.block_at(offset)))
    }

    fn put_cursor_aside(&mut self) {
        if let Some(cursor) = self.cursor.take() {
            self.idle_cursor.put(cursor);
        }
    }
}

impl<R> fmt::Debug for Archive<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Archive")
            .field("content", &self.catalog.content)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}

impl<R: Read + Seek> BufRead for Archive<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let position = self.position;
        if position >= self.content().bytes {
            return (self.damage()).map_or(Ok(&[]), |damage| Err(Error::Damaged(damage).into()));
        }
        Ok(self.block_at(position)?.map_or(&[], |(block, content)| {
            &content[(position - block.before.bytes) as usize..]
        }))
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        self.put_cursor_aside();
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

impl<R: Read + Seek> Read for Archive<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, into)
    }
}

impl<R: Read + Seek> Seek for Archive<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.content().bytes.checked_add_signed(step),
        };
        self.position = position
            .ok_or_else(|| Error::InvalidInput("cannot seek outside the content".into()))?;
        self.lines = LineFuse::default();
        Ok(self.position)
    }
}
