//! An input for a scanner that wants only the headers: it leaps over long payloads, and reads ever
//! more at once where the records are short.

use std::io::{self, Read, Seek};

use huffar_format::{Header, Record};

use crate::{Result, read::Region};

/// What is read where a header is expected.
const GLANCE_LEN: u64 = 1 << 10;

pub(super) struct Skim<'a, R> {
    input: &'a mut Region<R>,
    position: u64,
    end: u64,
    /// How much the next read of the input takes.
    run: u64,
}

impl<'a, R: Read + Seek> Skim<'a, R> {
    /// Reads `input` from its start up to `end`.
    pub fn new(input: &'a mut Region<R>, end: u64) -> Self {
        Self {
            input,
            position: 0,
            end,
            run: GLANCE_LEN,
        }
    }

    /// Moves on by `count` bytes if the record that follows `header`'s starts there. That is not so
    /// after a cut, which only the payload itself shows.
    pub fn leap(&mut self, count: usize, header: &Header) -> Result<bool> {
        let to = self.position + count as u64;
        if to >= self.end || !matches!(header.record, Record::Block(_) | Record::Parity(_)) {
            return Ok(false);
        }
        if Header::parse(self.input.held_from(to)).is_err() {
            self.run = GLANCE_LEN;
            self.input.hold(to..to + GLANCE_LEN)?;
        }
        let follows = |(next, _): (Header, usize)| match (header.record, next.record) {
            _ if next.archive != header.archive => false,
            (Record::Block(block), Record::Block(next)) => next.before == block.after(),
            (_, next) => !matches!(next, Record::Start { .. }),
        };
        let has_leapt = Header::parse(self.input.held_from(to)).is_ok_and(follows);
        if has_leapt {
            self.position = to;
        }
        Ok(has_leapt)
    }
}

impl<R: Read + Seek> Read for Skim<'_, R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let left = self.end - self.position;
        if self.input.held_from(self.position).is_empty() {
            let len = self.run.max(into.len() as u64).min(self.input.longest_run);
            self.input
                .hold(self.position..self.position + len.min(left))?;
            self.run = 4 * len;
        }
        let count = (self.input.held_from(self.position).take(left)).read(into)?;
        self.position += count as u64;
        Ok(count)
    }
}
