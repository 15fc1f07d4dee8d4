//! Noticing that a file has been truncated or replaced.

use std::{
    cell::RefCell,
    fs,
    io::{self, Read, Seek, SeekFrom},
    time::Duration,
};

use crate::{
    input::Input,
    os::{files, signals, stream::Stream},
};

/// How often the file is looked at.
const INTERVAL: Duration = Duration::from_millis(100);
/// So many bytes before the position tell a file that was truncated and has grown again.
const MARK_LEN: u64 = 64;

/// Lets an interval pass, and ends the program if nobody reads its output any more.
pub fn pause(output: &Stream) {
    if output.closes_within(INTERVAL) {
        signals::die_of_closed_pipe();
    }
}

/// Reads a file for as long as it only grows.
pub struct Watch<'a> {
    input: &'a Input,
    output: &'a Stream,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    position: u64,
    /// The bytes just before the position.
    mark: Vec<u8>,
    change: Option<Change>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Truncated,
    /// Its name leads to another file.
    Replaced,
}

impl<'a> Watch<'a> {
    pub fn new(input: &'a Input, output: &'a Stream) -> io::Result<Self> {
        let watch = Self {
            input,
            output,
            state: RefCell::default(),
        };
        (&watch).stream_position()?;
        Ok(watch)
    }

    /// Waits a little, and says whether the file is worth another look.
    pub fn wait(&self) -> io::Result<bool> {
        if self.state.borrow().change.is_some() {
            return Ok(false);
        }
        pause(self.output);
        self.check_mark()?;
        // The writer keeps to the old file until it has begun the new one.
        let named = self.input.path.as_ref().map(fs::metadata);
        if let Some(Ok(named)) = named
            && named.len() > 0
            && !files::is_same(&named, &self.input.metadata)
        {
            self.state.borrow_mut().change = Some(Change::Replaced);
        }
        Ok(true)
    }

    /// Whether its name has come to lead to another file.
    pub fn is_replaced(&self) -> bool {
        self.state.borrow().change == Some(Change::Replaced)
    }

    /// Whether what was read last is still there.
    fn check_mark(&self) -> io::Result<bool> {
        let mut state = self.state.borrow_mut();
        let holds = self.bytes_before(state.position)? == state.mark;
        if !holds {
            state.change.get_or_insert(Change::Truncated);
        }
        Ok(holds)
    }

    fn bytes_before(&self, position: u64) -> io::Result<Vec<u8>> {
        let from = position.saturating_sub(MARK_LEN);
        files::bytes_at(&self.input.file, from, (position - from) as usize)
    }
}

impl Read for &Watch<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = (&self.input.file).read(into)?;
        // Checking after the read leaves no moment in which the file could change unseen.
        if count == 0 || !self.check_mark()? {
            return Ok(0);
        }
        let mut state = self.state.borrow_mut();
        state.position += count as u64;
        let read = &into[..count];
        state
            .mark
            .extend(&read[count.saturating_sub(MARK_LEN as usize)..]);
        let excess = state.mark.len().saturating_sub(MARK_LEN as usize);
        state.mark.drain(..excess);
        Ok(count)
    }
}

impl Seek for &Watch<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = (&self.input.file).seek(to)?;
        let mut state = self.state.borrow_mut();
        state.mark = self.bytes_before(position)?;
        if (state.mark.len() as u64) < position.min(MARK_LEN) {
            state.change.get_or_insert(Change::Truncated);
        }
        state.position = position;
        Ok(position)
    }
}
