//! Following only the records in a window of time.

use std::{
    cell::{Cell, RefCell},
    collections::VecDeque,
    io::{self, BufWriter, Seek, SeekFrom, Write},
    ops::ControlFlow,
    time::UNIX_EPOCH,
};

use huffar::{
    Damage, Error, Follower, Part, Pool,
    time::{Query, Scan, WindowFilter},
};

use super::watch::Watch;
use crate::{by_time, input::Input, os::stream::Stream};

pub struct Windowed<'a> {
    out: Tail<BufWriter<&'a Stream>>,
    query: &'a Query,
}

impl<'a> Windowed<'a> {
    /// `part` is of the window's lines that are there at first.
    pub fn new(out: &'a Stream, query: &'a Query, part: Part) -> Self {
        let out = Tail {
            out: BufWriter::with_capacity(64 << 10, out),
            part,
            held: VecDeque::new(),
        };
        Self { out, query }
    }

    /// Follows one file until it changes, or breaks once the window is over. The `first` file's past
    /// is surveyed; a later one has none.
    pub fn follow(
        &mut self,
        first: Option<&Input>,
        mut watch: &Watch,
        pool: &Pool,
        mut damaged: impl FnMut(Damage),
    ) -> huffar::Result<ControlFlow<()>> {
        let mut filter = WindowFilter::new(&mut self.out, self.query);
        let mut start = 0;
        if let Some(input) = first {
            let position = watch.stream_position().map_err(Error::Read)?;
            start = match Scan::open(&input.file, self.query) {
                Ok(scan) => filter.prepare(by_time::dated(scan, &input.metadata))?,
                // The follower says what is wrong, and may get past it.
                Err(_) => 0,
            };
            watch.seek(SeekFrom::Start(position)).map_err(Error::Read)?;
        }
        let (filter, is_over) = (RefCell::new(filter), Cell::new(false));
        let wait = || {
            let mut filter = filter.borrow_mut();
            filter.get_mut().release()?;
            // Either alone could be a wild stamp, or a writer that has yet to flush.
            if filter.is_past_window() && has_ended(self.query) {
                is_over.set(true);
                return Ok(false);
            }
            watch.wait()
        };
        let end = u64::MAX;
        let followed = Follower::new(Shared(&filter), pool).follow(
            watch,
            Part::Bytes { start, end },
            wait,
            |damage| {
                // The end of a live archive is no cut.
                if !is_over.get() {
                    damaged(damage);
                }
            },
        );
        let finished = followed.and_then(|()| filter.into_inner().finish().map_err(Error::Write));
        match finished {
            Ok(_) if is_over.get() => Ok(ControlFlow::Break(())),
            Ok(_) => Ok(ControlFlow::Continue(())),
            Err(Error::Write(cause)) => {
                Err(cause.downcast().map_or_else(Error::Write, Error::Time))
            }
            Err(other) => Err(other),
        }
    }
}

fn has_ended(query: &Query) -> bool {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() as i64;
    query.until().is_some_and(|until| until.seconds <= now)
}

/// An output that is looked at between writes.
struct Shared<'a, W>(&'a RefCell<W>);

impl<W: Write> Write for Shared<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.borrow_mut().flush()
    }
}

/// Applies `--tail` to whole lines.
struct Tail<W> {
    out: W,
    /// What is left to apply.
    part: Part,
    held: VecDeque<Vec<u8>>,
}

impl<W: Write> Tail<W> {
    /// Says that the present has been reached: every later line is in the tail.
    fn release(&mut self) -> io::Result<()> {
        if let Part::Tail(_) = self.part {
            self.part = Part::All;
        }
        (self.held.drain(..)).try_for_each(|line| self.out.write_all(&line))?;
        self.out.flush()
    }
}

impl<W: Write> Write for Tail<W> {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let line = || {
            lines
                .split_inclusive(|&byte| byte == b'\n')
                .next()
                .unwrap_or(lines)
        };
        match &mut self.part {
            Part::Tail(kept) => {
                self.held.push_back(line().to_vec());
                if self.held.len() as u64 > *kept {
                    self.held.pop_front();
                }
            }
            Part::Lines {
                first: first @ 2.., ..
            } => *first -= 1,
            _ => return self.out.write(lines),
        }
        Ok(line().len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
