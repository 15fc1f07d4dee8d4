//! Parts of a file of any kind.

use std::{
    collections::VecDeque,
    io::{Read, Seek, SeekFrom, Write},
    ops::Range,
};

use huffar_format::Extent;

use super::{AnyReader, Detected, FileKind};
use crate::{
    Archive, Error, Part, Pool, Result,
    input::{read_fully, read_some},
    seek::Bounds,
};

const PIECE_LEN: usize = 256 << 10;
/// A longer tail of a compressed file is not kept in memory, but decoded a second time.
const KEPT_LEN: usize = 16 << 20;

impl<R: Read> Detected<R> {
    /// Writes `part` of the content, reading no further than its end, and returns its length.
    /// Another compressor's checksum that lies beyond the part is therefore not checked.
    ///
    /// # Errors
    /// Those of [`copy_part`](crate::copy_part), and [`Error::Undecodable`].
    pub fn copy_part(self, part: Part, out: impl Write, pool: &Pool) -> Result<u64> {
        match self.kind() {
            FileKind::Archive => crate::copy_part(self, part, out, pool),
            _ => copy_in_order(&mut AnyReader::from_detected(self, pool)?, part, out),
        }
    }
}

impl<R: Read + Seek> Detected<R> {
    /// Writes any `part` of the content, seeking where that helps, and returns its length. Another
    /// compressor's file is read on to the checksum that covers the part.
    ///
    /// ```
    /// use std::io::Cursor;
    /// use huffar::{Detected, Part, Pool};
    ///
    /// let (log, mut last) = (Cursor::new("one\ntwo\n"), Vec::new());
    /// Detected::new(log)?.seek_part(Part::Tail(1), &mut last, &Pool::default())?;
    /// assert_eq!(last, b"two\n");
    /// # Ok::<(), huffar::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Archive::copy_part`], and [`Error::Undecodable`].
    pub fn seek_part(self, part: Part, out: impl Write, pool: &Pool) -> Result<u64> {
        if part == Part::All {
            // Reading in order checks every byte of an archive, which going by its index does not.
            return self.copy_part(part, out, pool);
        }
        let kind = self.kind();
        let mut input = self.into_rewound().map_err(Error::reading)?;
        if kind == FileKind::Archive {
            return Archive::with_pool(input, pool)?.copy_part(part, out);
        }
        let start = input.stream_position().map_err(Error::reading)?;
        let mut file = Rereadable { input, start, pool };
        match (kind, file.plain_len(), part) {
            (
                FileKind::Plain,
                Some(len),
                Part::Bytes { .. } | Part::Tail(_) | Part::Split { .. },
            ) => file.copy_plain(part, len, out),
            (_, _, Part::Tail(count)) => file.copy_tail(count, out),
            (_, _, Part::Split { number, of }) => file.copy_share(number, of, out),
            _ => file.copy_checked(part, out),
        }
    }
}

/// A file that is no archive, and can be read more than once.
struct Rereadable<'a, R> {
    input: R,
    start: u64,
    pool: &'a Pool,
}

impl<R: Read + Seek> Rereadable<'_, R> {
    fn seek(&mut self, offset: u64) -> Result<&mut R> {
        (self.input.seek(SeekFrom::Start(self.start + offset))).map_err(Error::reading)?;
        Ok(&mut self.input)
    }

    fn content(&mut self) -> Result<AnyReader<&mut R>> {
        let pool = self.pool;
        AnyReader::with_pool(self.seek(0)?, pool)
    }

    /// `None` for a file that misstates its length, as those of `/proc` and `/sys` do.
    fn plain_len(&mut self) -> Option<u64> {
        let last = self.input.seek(SeekFrom::End(-1)).ok()?;
        self.input.read_exact(&mut [0]).ok()?;
        Some(last.checked_sub(self.start)? + 1)
    }

    fn copy_plain(&mut self, part: Part, len: u64, out: impl Write) -> Result<u64> {
        let bytes = match part {
            Part::Bytes { start, end } => start.min(len)..end,
            Part::Tail(0) => len..len,
            Part::Tail(count) => self.line_start(len - 1, count)?..len,
            Part::Split { number, of } => {
                let share = share(len, number, of)?;
                let end = match share.end {
                    u64::MAX => len,
                    end => self.line_start(end, 1)?,
                };
                self.line_start(share.start, 1)?..end
            }
            _ => 0..len,
        };
        let mut wanted = (self.seek(bytes.start)?).take(bytes.end.saturating_sub(bytes.start));
        copy_in_order(&mut wanted, Part::All, out)
    }

    /// Where the `count`th line back starts, the one that holds byte `offset` being the first.
    fn line_start(&mut self, offset: u64, mut count: u64) -> Result<u64> {
        let (mut piece, mut end) = (vec![0; PIECE_LEN], offset);
        while end > 0 {
            let start = end.saturating_sub(PIECE_LEN as u64);
            let piece = &mut piece[..(end - start) as usize];
            let filled = read_fully(self.seek(start)?, piece).map_err(Error::reading)?;
            for newline in memchr::memrchr_iter(b'\n', &piece[..filled]) {
                count -= 1;
                if count == 0 {
                    return Ok(start + newline as u64 + 1);
                }
            }
            end = start;
        }
        Ok(0)
    }

    fn copy_checked(&mut self, part: Part, out: impl Write) -> Result<u64> {
        let mut content = self.content()?;
        let copied = copy_in_order(&mut content, part, out)?;
        content.finish_member().map(|()| copied)
    }

    /// As with an archive, a file that stops early gives the tail of what there is, then the error.
    fn copy_tail(&mut self, count: u64, out: impl Write) -> Result<u64> {
        let (mut kept, mut whole) = (VecDeque::new(), Extent::default());
        let read = for_each_piece(&mut self.content()?, |piece| {
            whole = whole.then(Extent::of(piece));
            kept.drain(..(kept.len() + piece.len()).saturating_sub(KEPT_LEN));
            kept.extend(piece);
            Ok(true)
        });
        let kept = &*kept.make_contiguous();
        let last_lines = |lines: u64| Part::Lines {
            first: lines.saturating_sub(count) + 1,
            last: lines,
        };
        let copied = match Extent::of(kept).lines() {
            lines if lines > count || kept.len() as u64 == whole.bytes => {
                copy_in_order(&mut &*kept, last_lines(lines), out)
            }
            _ => copy_in_order(&mut self.content()?, last_lines(whole.lines()), out),
        }?;
        read.map(|()| copied)
    }

    fn copy_share(&mut self, number: u64, of: u64, out: impl Write) -> Result<u64> {
        let share = share(measure(&mut self.content()?)?.bytes, number, of)?;
        let mut content = self.content()?;
        let before = measure(&mut (&mut content).take(share.start))?.newlines;
        let last = match share.end {
            u64::MAX => u64::MAX,
            end => before + measure(&mut (&mut content).take(end - share.start))?.newlines,
        };
        drop(content);
        let first = before + 1;
        copy_in_order(&mut self.content()?, Part::Lines { first, last }, out)
    }
}

/// The bytes of one share of `len`. Its lines are those that end in them.
fn share(len: u64, number: u64, of: u64) -> Result<Range<u64>> {
    if !(1..=of).contains(&number) {
        let reason = "splits count from 1 to their number";
        return Err(Error::InvalidInput(reason.into()));
    }
    let after = |shares: u64| (u128::from(len) * u128::from(shares) / u128::from(of)) as u64;
    Ok(after(number - 1)..if number < of { after(number) } else { u64::MAX })
}

fn measure(content: &mut impl Read) -> Result<Extent> {
    let mut size = Extent::default();
    for_each_piece(content, |piece| {
        size = size.then(Extent::of(piece));
        Ok(true)
    })?;
    Ok(size)
}

/// Reads `content` for as long as `take` returns true.
fn for_each_piece(
    content: &mut impl Read,
    mut take: impl FnMut(&[u8]) -> Result<bool>,
) -> Result<()> {
    let mut piece = vec![0; PIECE_LEN];
    while let count @ 1.. = read_some(content, &mut piece).map_err(Error::reading)?
        && take(&piece[..count])?
    {}
    Ok(())
}

fn copy_in_order(content: &mut impl Read, part: Part, mut out: impl Write) -> Result<u64> {
    let bounds = Bounds::new(part, Extent::default(), u64::MAX)?;
    let (mut before, mut total) = (Extent::default(), 0);
    for_each_piece(content, |piece| {
        let size = Extent::of(piece);
        let wanted = bounds.trim(before, size, piece);
        (out.write_all(wanted).and_then(|()| out.flush())).map_err(Error::Write)?;
        (before, total) = (before.then(size), total + wanted.len() as u64);
        Ok(bounds.goes_beyond(before))
    })?;
    Ok(total)
}
