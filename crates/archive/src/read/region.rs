//! Reading records at known places in a seekable input, in few reads: each may be a request to a
//! server.

use std::{
    io::{Read, Seek, SeekFrom},
    mem,
    ops::Range,
};

use huffar_format::{Header, MAX_HEADER_LEN};

use super::Found;
use crate::{Error, Pool, Result, buffer::Buffer, input::read_fully};

/// The most that is read ahead at once.
const LONGEST_RUN: usize = 8 << 20;
/// Records this close count as neighbours: an index and a start may lie between two blocks.
const NEAR: u64 = 64 << 10;

/// A seekable input, from where it stood when it was handed over to its end.
pub(crate) struct Region<R> {
    input: R,
    start: u64,
    pub len: u64,
    pub longest_run: u64,
    held: Held,
    /// The records that are about to be read.
    expected: Range<u64>,
    /// The records that have just been read in a row.
    streak: Range<u64>,
}

/// Bytes that were read before they were asked for.
#[derive(Default)]
pub(crate) struct Held {
    at: u64,
    bytes: Vec<u8>,
}

impl Held {
    fn range(&self) -> Range<u64> {
        self.at..self.at + self.bytes.len() as u64
    }
}

impl<R> Region<R> {
    /// Says that all the records in `range` will be read, so that they can come together.
    pub fn expect(&mut self, range: Range<u64>) {
        self.expected = range;
    }

    /// Gives up what was read ahead.
    pub fn release(&mut self) -> Held {
        self.expected = 0..0;
        mem::take(&mut self.held)
    }

    pub fn restore(&mut self, held: Held) {
        self.held = held;
    }

    /// What is held from `at` on.
    pub fn held_from(&self, at: u64) -> &[u8] {
        match self.held.range().contains(&at) {
            true => &self.held.bytes[(at - self.held.at) as usize..],
            false => &[],
        }
    }

    /// Whether as much of `range` as the input has can be had without reading.
    pub fn holds(&self, range: Range<u64>) -> bool {
        self.held_from(range.start).len() as u64
            >= range.end.min(self.len).saturating_sub(range.start)
    }
}

impl<R: Read + Seek> Region<R> {
    pub fn new(mut input: R, pool: &Pool) -> Result<Self> {
        let start = input.stream_position().map_err(Error::Read)?;
        let end = input.seek(SeekFrom::End(0)).map_err(Error::Read)?;
        Ok(Self {
            input,
            start,
            len: end.saturating_sub(start),
            longest_run: pool.allowance(LONGEST_RUN).max(NEAR as usize) as u64,
            held: Held::default(),
            expected: 0..0,
            streak: 0..0,
        })
    }

    /// The input, positioned at `at`.
    pub fn at(&mut self, at: u64) -> Result<&mut R> {
        self.input
            .seek(SeekFrom::Start(self.start + at))
            .map_err(Error::Read)?;
        Ok(&mut self.input)
    }

    /// Reads `range` at once, in place of what is held.
    pub fn hold(&mut self, range: Range<u64>) -> Result<()> {
        let len = range.end.min(self.len).saturating_sub(range.start) as usize;
        let kept = self.held_from(range.start).len();
        if kept >= len {
            return Ok(());
        }
        let mut bytes = mem::take(&mut self.held).bytes;
        let from = bytes.len() - kept;
        bytes.copy_within(from.., 0);
        bytes.reserve_exact(len.saturating_sub(bytes.len()));
        bytes.resize(len, 0);
        let input = self.at(range.start + kept as u64)?;
        let count = read_fully(input, &mut bytes[kept..]).map_err(Error::reading)?;
        bytes.truncate(kept + count);
        let at = range.start;
        self.held = Held { at, bytes };
        Ok(())
    }

    /// Fills as much of `into` as there are bytes from `at` on.
    pub fn read_at(&mut self, at: u64, into: &mut [u8]) -> Result<usize> {
        let len = self.len.saturating_sub(at).min(into.len() as u64) as usize;
        let held = self.held_from(at);
        let kept = held.len().min(len);
        into[..kept].copy_from_slice(&held[..kept]);
        if kept == len {
            return Ok(len);
        }
        let read = read_fully(self.at(at + kept as u64)?, &mut into[kept..len]);
        Ok(kept + read.map_err(Error::reading)?)
    }

    /// The `len` bytes of a record, as far as they are there. Its neighbours come with it if they
    /// are expected, or more and more of them as records are read in a row.
    pub fn read_record(&mut self, at: u64, len: usize, pool: &Pool) -> Result<Buffer> {
        let end = (at + len as u64).min(self.len).max(at);
        let follows = (self.streak.end..self.streak.end + NEAR).contains(&at);
        if !follows || self.streak.is_empty() {
            self.streak.start = at;
        }
        self.streak.end = end;
        let wanted = match self.expected.contains(&at) {
            true => self.expected.end,
            false => end + 2 * (at - self.streak.start),
        };
        let run_end = wanted.min(at + self.longest_run);
        if run_end > end && !self.holds(at..end) {
            self.hold(at..run_end)?;
        }
        let mut record = pool.stored().take((end - at) as usize);
        let count = self.read_at(at, &mut record)?;
        record.resize(count);
        Ok(record)
    }

    pub fn record_at(&mut self, at: u64) -> Result<Found> {
        let mut bytes = [0; MAX_HEADER_LEN];
        let parsed = match Header::parse(self.held_from(at)) {
            Ok(parsed) => Ok(parsed),
            Err(_) => {
                let count = self.read_at(at, &mut bytes)?;
                Header::parse(&bytes[..count])
            }
        };
        let (header, len) = parsed.map_err(|fault| Error::at(at, fault))?;
        Ok(Found {
            at,
            len: len + header.payload_len,
            header,
        })
    }

    /// The payload of `found`, checked.
    pub fn payload(&mut self, found: Found, pool: &Pool) -> Result<Buffer> {
        let mut payload = pool.stored().take(found.header.payload_len);
        let count = self.read_at(found.at + (found.len - payload.len()) as u64, &mut payload)?;
        let verdict = found.header.check(&payload[..count]);
        verdict
            .map(|()| payload)
            .map_err(|fault| Error::at(found.at, fault))
    }
}
