//! Finds records in a stream of bytes and checks their CRCs. After damage it finds the next one.

use std::{io::Read, mem};

use huffar_format::{ArchiveId, Fault, Header, MAGIC, Record, limits};

use crate::{
    Error, Foreign, Pool, Result,
    buffer::{Buffer, Stash},
    input::{read_fully, read_some},
};

const WINDOW_LEN: usize = 16 << 10;

/// A record whose header is intact.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub at: u64,
    /// Its length, header included.
    pub len: usize,
    pub header: Header,
}

pub(crate) enum Scanned {
    Intact(Found, Buffer),
    /// The header, if there is one, is intact and its payload is not.
    Broken {
        at: u64,
        fault: Fault,
        found: Option<Found>,
    },
}

enum State {
    AtRecord,
    /// Zeros may come before the next archive.
    AfterEnd,
    /// The next record may start anywhere.
    Lost,
    /// This payload failed. If bytes were lost from it, the next record starts inside it.
    Suspect(ArchiveId, Buffer),
}

pub(crate) struct Scanner<R> {
    input: R,
    window: Vec<u8>,
    consumed: usize,
    /// The offset of the first byte not consumed.
    position: u64,
    ended: bool,
    state: State,
    rescanned: u64,
    payloads: Stash,
}

impl<R: Read> Scanner<R> {
    pub fn new(input: R, pool: &Pool) -> Self {
        Self {
            input,
            window: Vec::new(),
            consumed: 0,
            position: 0,
            ended: false,
            state: State::AtRecord,
            rescanned: 0,
            payloads: pool.stored().clone(),
        }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Whether the input has given nothing beyond the last record, so that it may be a live pipe
    /// with nothing more to say for now.
    pub fn is_starved(&self) -> bool {
        self.unread().is_empty()
    }

    /// What the input is, unless it starts as an archive does, give or take one damaged byte.
    pub fn foreign(&mut self) -> Result<Option<Foreign>> {
        while self.unread().len() < Foreign::SIGNATURE_LEN && self.read_more()? {}
        let first = self.unread();
        let agreeing = first
            .iter()
            .zip(MAGIC)
            .filter(|&(&found, marker)| found == marker)
            .count();
        let text = first.first().is_some_and(u8::is_ascii);
        let ours = agreeing > 0 && agreeing >= first.len().min(MAGIC.len() - usize::from(!text));
        Ok((!ours).then(|| Foreign::identify(first)))
    }

    /// The next record or stretch of damage, until the input ends.
    pub fn next(&mut self) -> Result<Option<Scanned>> {
        let after_end = matches!(self.state, State::AfterEnd);
        match mem::replace(&mut self.state, State::AtRecord) {
            State::AtRecord => {}
            State::AfterEnd => self.skip_zeros()?,
            State::Lost => self.resynchronise()?,
            State::Suspect(archive, payload) => {
                if !self
                    .header()?
                    .is_ok_and(|(next, _)| next.archive == archive)
                {
                    self.put_back(&payload);
                    self.resynchronise()?;
                }
            }
        }
        let at = self.position;
        match self.header()? {
            Ok((header, len)) => self.record(header, len).map(Some),
            Err(_) if self.unread().is_empty() => Ok(None),
            Err(fault) => {
                self.consume(1);
                self.state = State::Lost;
                let trailing = after_end && fault == Fault::NoMarker;
                let fault = if trailing { Fault::TrailingData } else { fault };
                Ok(Some(Scanned::Broken {
                    at,
                    fault,
                    found: None,
                }))
            }
        }
    }

    fn record(&mut self, header: Header, header_len: usize) -> Result<Scanned> {
        let found = Found {
            at: self.position,
            len: header_len + header.payload_len,
            header,
        };
        self.consume(header_len);
        let mut payload = self.payloads.take(header.payload_len);
        let count = self.read(&mut payload)?;
        payload.resize(count);
        if let Err(fault) = header.check(&payload) {
            self.state = State::Suspect(header.archive, payload);
            return Ok(Scanned::Broken {
                at: found.at,
                fault,
                found: Some(found),
            });
        }
        if let Record::End(_) = header.record {
            self.state = State::AfterEnd;
        }
        Ok(Scanned::Intact(found, payload))
    }

    /// The next bytes, for an input that holds no records. It waits only if it has none to give.
    pub fn read_plain(&mut self, into: &mut [u8]) -> Result<usize> {
        match self.copy_unread(into) {
            0 if !self.ended => read_some(&mut self.input, into).map_err(Error::reading),
            count => Ok(count),
        }
    }

    /// Fills `into` with the next bytes, as far as there are any.
    fn read(&mut self, into: &mut [u8]) -> Result<usize> {
        let mut count = self.copy_unread(into);
        if count < into.len() && !self.ended {
            // The last byte comes through the window, to learn whether more is waiting behind it.
            let last = into.len() - 1;
            let direct =
                read_fully(&mut self.input, &mut into[count..last]).map_err(Error::reading)?;
            self.position += direct as u64;
            count += direct;
            self.ended = count < last;
            self.read_more()?;
            count += self.copy_unread(&mut into[count..]);
        }
        Ok(count)
    }

    fn header(&mut self) -> Result<Result<(Header, usize), Fault>> {
        loop {
            let parsed = Header::parse(self.unread());
            if parsed != Err(Fault::Truncated) || !self.read_more()? {
                return Ok(parsed);
            }
        }
    }

    fn skip_zeros(&mut self) -> Result<()> {
        loop {
            self.consume(self.unread().iter().take_while(|&&byte| byte == 0).count());
            if !self.unread().is_empty() || !self.read_more()? {
                return Ok(());
            }
        }
    }

    /// Moves to the next header that passes its CRC, or to the input's end.
    fn resynchronise(&mut self) -> Result<()> {
        loop {
            let marker = memchr::memchr(MAGIC[0], self.unread());
            self.consume(marker.unwrap_or(self.unread().len()));
            match self.header()? {
                Err(_) if self.unread().is_empty() => return Ok(()),
                Err(Fault::NoMarker | Fault::HeaderChecksum | Fault::Truncated) => self.consume(1),
                _ => return Ok(()),
            }
        }
    }

    /// Makes `payload` unread again, within a budget: headers nested in each other's payloads
    /// would otherwise take quadratic time.
    fn put_back(&mut self, payload: &[u8]) {
        let len = payload.len() as u64;
        if self.rescanned + len <= 4 * (self.position + limits::BLOCK_LEN as u64) {
            self.rescanned += (payload.len() + self.unread().len()) as u64;
            self.window.splice(..self.consumed, payload.iter().copied());
            self.consumed = 0;
            self.position -= len;
        }
    }

    fn unread(&self) -> &[u8] {
        &self.window[self.consumed..]
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
        self.position += count as u64;
    }

    fn copy_unread(&mut self, into: &mut [u8]) -> usize {
        let count = into.len().min(self.unread().len());
        into[..count].copy_from_slice(&self.unread()[..count]);
        self.consume(count);
        count
    }

    /// Reads once into the window, and returns whether anything came.
    fn read_more(&mut self) -> Result<bool> {
        if !self.ended {
            self.window.drain(..mem::take(&mut self.consumed));
            let kept = self.window.len();
            self.window.resize(kept + WINDOW_LEN, 0);
            let outcome = read_some(&mut self.input, &mut self.window[kept..]);
            self.window
                .truncate(kept + outcome.as_ref().map_or(0, |&count| count));
            self.ended = outcome.map_err(Error::reading)? == 0;
        }
        Ok(!self.ended)
    }
}
