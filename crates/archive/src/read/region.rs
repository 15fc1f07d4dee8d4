//! Reading records at known places in a seekable input.

use std::io::{Read, Seek, SeekFrom};

use huffar_format::{Header, MAX_HEADER_LEN};

use super::Found;
use crate::{Error, Pool, Result, buffer::Buffer, input::read_fully};

/// A seekable input, from where it stood when it was handed over to its end.
pub(crate) struct Region<R> {
    input: R,
    start: u64,
    pub len: u64,
}

impl<R: Read + Seek> Region<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let start = input.stream_position().map_err(Error::Read)?;
        let end = input.seek(SeekFrom::End(0)).map_err(Error::Read)?;
        Ok(Self {
            input,
            start,
            len: end.saturating_sub(start),
        })
    }

    /// The input, positioned at `at`.
    pub fn at(&mut self, at: u64) -> Result<&mut R> {
        self.input
            .seek(SeekFrom::Start(self.start + at))
            .map_err(Error::Read)?;
        Ok(&mut self.input)
    }

    /// Fills as much of `into` as there are bytes from `at` on.
    pub fn read_at(&mut self, at: u64, into: &mut [u8]) -> Result<usize> {
        read_fully(self.at(at)?, into).map_err(Error::reading)
    }

    pub fn record_at(&mut self, at: u64) -> Result<Found> {
        let mut bytes = [0; MAX_HEADER_LEN];
        let count = self.read_at(at, &mut bytes)?;
        let (header, len) = Header::parse(&bytes[..count]).map_err(|fault| Error::at(at, fault))?;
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
