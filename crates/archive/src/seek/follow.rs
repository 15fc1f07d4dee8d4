//! Reading an archive that is being appended to.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

use huffar_format::{Extent, Fault, Record};

use super::{Archive, Part, part::Bounds};
use crate::{
    BlockInfo, Damage, Error, Foreign, Pool, Result,
    buffer::Buffer,
    pipeline::{Flow, Pipeline},
    read::{Location, Scanner, Source, Walker},
};

/// Copies out the content of archives as they grow, across writers that stop, are killed or
/// overlap, and past any damage.
///
/// ```
/// use std::io::Cursor;
/// use huffar::{Follower, Options, Part, Pool};
///
/// let file = Cursor::new(huffar::compress(b"one\ntwo\n", &Options::new()));
/// let mut shown = Vec::new();
/// let mut follower = Follower::new(&mut shown, &Pool::default());
/// // To go on, this would sleep a little and say `true`.
/// let wait = || Ok(false);
/// follower.follow(file, Part::Tail(1), wait, |damage| eprintln!("{damage}"))?;
/// assert_eq!(shown, b"two\n");
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Debug)]
pub struct Follower<W> {
    out: Lines<W>,
    pool: Pool,
}

/// An output in which a line that was broken off is ended before anything else is written.
#[derive(Debug)]
struct Lines<W> {
    out: W,
    mid_line: bool,
    is_broken_off: bool,
}

enum Step {
    Content(BlockInfo, Buffer),
    /// A block that was copied out before.
    Old,
    Seam,
}

impl<W: Write> Follower<W> {
    /// A follower that writes to `out`, and flushes it after each block.
    pub fn new(out: W, pool: &Pool) -> Self {
        Self {
            out: Lines {
                out,
                mid_line: false,
                is_broken_off: false,
            },
            pool: pool.clone(),
        }
    }

    /// Writes `part` of what `input` holds and comes to hold. A tail is that of what it holds now,
    /// with all that comes later. The end of a part does not end the call.
    ///
    /// At the input's end, `wait` lets some time pass and says whether to look again. After it has
    /// said no, this may be called with the file that has taken the input's place. Cuts and other
    /// damage go to `damaged`.
    ///
    /// # Errors
    /// Those of `wait`, as [`Error::Read`], and of [`Archive::copy_part`] other than damage.
    pub fn follow(
        &mut self,
        mut input: impl Read + Seek,
        mut part: Part,
        wait: impl FnMut() -> io::Result<bool>,
        mut damaged: impl FnMut(Damage),
    ) -> Result<()> {
        self.out.is_broken_off = true;
        let (mut from, mut done) = (0, 0);
        if part.needs_seeking() {
            let start = input.stream_position().map_err(Error::Read)?;
            (from, done) = self.copy_present(&mut input, part, &mut damaged)?;
            (input.seek(SeekFrom::Start(start + from))).map_err(Error::Read)?;
            part = Part::All;
        }
        let bounds = Bounds::new(part, Extent::default(), u64::MAX)?;
        let growing = Growing {
            input,
            wait,
            is_at_end: false,
        };
        let mut walker = Walker::new(Scanner::new(growing, &self.pool).growing(from));
        let mut pipeline = Pipeline::new(&self.pool);
        // Each round ends where the walker may have to wait, with all that it has found written.
        while !walker.has_ended() {
            let mut turn = Flow::More;
            while let Some(step) = pipeline.pull(|pipeline| {
                if turn == Flow::More {
                    turn = self.submit(&mut walker, &bounds, done, pipeline);
                }
                turn
            }) {
                match step {
                    Ok(Step::Content(block, content)) => (self.out)
                        .write_all(bounds.trim(block.before, block.size, &content))
                        .and_then(|()| self.out.flush())
                        .map_err(Error::Write)?,
                    Ok(Step::Old) => self.out.is_broken_off = false,
                    Ok(Step::Seam) => self.out.is_broken_off = true,
                    Err(Error::Damaged(damage)) => {
                        self.out.is_broken_off |= !damage.is_passable();
                        if damage.offset >= done {
                            damaged(damage);
                        }
                    }
                    Err(Error::NotAnArchive(Foreign::Empty)) => {}
                    Err(other) => return Err(other),
                }
            }
        }
        Ok(())
    }

    /// Writes `part` of what is there. Returns where the first archive starts that may yet go on,
    /// and how far the input was read.
    fn copy_present(
        &mut self,
        input: impl Read + Seek,
        part: Part,
        damaged: &mut impl FnMut(Damage),
    ) -> Result<(u64, u64)> {
        let mut archive = match Archive::with_pool(input, &self.pool) {
            Err(Error::NotAnArchive(_)) => return Ok((0, 0)),
            opened => opened?,
        };
        match archive.copy_part(part, &mut self.out) {
            Ok(_) => {}
            Err(Error::Damaged(damage)) if archive.damage() == Some(damage) => {}
            Err(Error::Damaged(damage)) => damaged(damage),
            Err(other) => return Err(other),
        }
        self.out.is_broken_off = false;
        let (catalog, len) = (&archive.catalog, archive.stored_len());
        let Some(first) = catalog.breaks.first() else {
            return Ok((len, len));
        };
        let all = catalog.breaks.iter().map(|found| found.damage);
        all.filter(|damage| damage.fault != Fault::Truncated)
            .for_each(damaged);
        let is_start = |location: &&Location| matches!(location.record, Record::Start { .. });
        let mut earlier = catalog.locations[..first.locations_before]
            .iter()
            .filter(is_start);
        let from = match first.damage.fault {
            Fault::Truncated | Fault::Unfinished => {
                earlier.next_back().map_or(0, |location| location.at)
            }
            _ => 0,
        };
        Ok((from, len))
    }

    /// Queues what the walker finds next.
    fn submit(
        &self,
        walker: &mut Walker<impl Read>,
        bounds: &Bounds,
        done: u64,
        pipeline: &mut Pipeline<Result<Step>>,
    ) -> Flow {
        let location = match walker.next() {
            Ok(Some(location)) => location,
            Ok(None) => return Flow::Pause,
            Err(error) => {
                pipeline.push_ready(Err(error));
                return Flow::Pause;
            }
        };
        let Some(block) = location.block() else {
            return Flow::More;
        };
        if location.is_seam() {
            pipeline.push_ready(Ok(Step::Seam));
        } else if location.at + location.len as u64 <= done || !bounds.want(Some(block)).content {
            pipeline.push_ready(Ok(Step::Old));
        } else {
            let (payload, pool) = (walker.payload(&location), self.pool.clone());
            pipeline.push(block.len(), move |scratch| {
                let content = block.decode(&payload?, &pool, scratch)?;
                Ok(Step::Content(block, content))
            });
        }
        Flow::More
    }
}

impl<W: Write> Write for Lines<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_broken_off && self.mid_line {
            self.out.write_all(Location::SEAM)?;
            self.mid_line = false;
        }
        self.is_broken_off = false;
        let count = self.out.write(bytes)?;
        if let Some(&last) = bytes[..count].last() {
            self.mid_line = last != b'\n';
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// An input that would block at its end, and waits before it looks again.
struct Growing<R, F> {
    input: R,
    wait: F,
    is_at_end: bool,
}

impl<R: Read, F: FnMut() -> io::Result<bool>> Read for Growing<R, F> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.is_at_end && !(self.wait)()? {
            return Ok(0);
        }
        let count = self.input.read(into)?;
        self.is_at_end = count == 0;
        match count {
            0 => Err(ErrorKind::WouldBlock.into()),
            _ => Ok(count),
        }
    }
}
