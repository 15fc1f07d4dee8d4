//! Finds records in a stream of bytes and checks their CRCs. After damage it finds the next one.

use std::{
    io::{ErrorKind, Read},
    mem,
};

use huffar_format::{ArchiveId, Fault, Header, MAGIC, Record, limits};

use super::torn;
use crate::{
    Error, Foreign, Pool, Result,
    buffer::Buffer,
    input::{read_fully, read_some},
    signature,
};

const WINDOW_LEN: usize = 16 << 10;
/// More than any header of today's kinds.
const LOOKAHEAD_LEN: usize = 96;
/// A shorter payload is cheaper to read than to leap over.
const SHORTEST_LEAP: usize = 16 << 10;

/// Moves an input on by so many bytes if the record after this one starts there, and says if it did.
pub(crate) type Leap<R> = fn(&mut R, usize, &Header) -> Result<bool>;

/// A record whose header is intact.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub at: u64,
    /// Its length, header included.
    pub len: usize,
    pub header: Header,
}

impl Found {
    /// The start record that an archive with this id would have.
    pub fn start(at: u64, archive: ArchiveId, packed: bool) -> Self {
        let header = Header::new(archive, Record::Start { packed }, &[]);
        let len = torn::START_LEN;
        Self { at, len, header }
    }
}

pub(crate) enum Scanned {
    Intact(Found, Buffer),
    /// The header, if there is one, is intact and its payload is not.
    Broken {
        at: u64,
        fault: Fault,
        found: Option<Found>,
    },
    /// A writer stopped inside a record, which was passed over. Another's start record is next.
    Cut,
}

enum State {
    AtRecord,
    /// Zeros may come before the next archive.
    AfterEnd,
    /// The next record may start anywhere.
    Lost,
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
    /// The last byte of the header or payload that was read last.
    last_byte: u8,
    was_short: bool,
    leap: Option<Leap<R>>,
    is_growing: bool,
    /// How often in a row a growing input has had nothing.
    pauses: u8,
    pool: Pool,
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
            last_byte: 0,
            was_short: false,
            leap: None,
            is_growing: false,
            pauses: 0,
            pool: pool.clone(),
        }
    }

    /// A scanner for headers. It gives long payloads as empty, and unchecked, where it can `leap`.
    pub fn leaping(self, leap: Leap<R>) -> Self {
        let leap = Some(leap);
        Self { leap, ..self }
    }

    /// A scanner of a file that grows, and stands at `position`. Its input says with
    /// [`ErrorKind::WouldBlock`] that it has no more for now, and waits when it is asked again.
    pub fn growing(self, position: u64) -> Self {
        Self {
            is_growing: true,
            position,
            ..self
        }
    }

    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Whether the input has given nothing beyond the last record, so that it may be a live pipe
    /// with nothing more to say for now.
    pub fn is_starved(&self) -> bool {
        self.unread().is_empty()
    }

    /// Whether a pipe has very likely nothing more for now. A file gives short only at its end, and
    /// a pipe that is being filled from a file does so at whole sectors.
    pub fn has_caught_up(&self) -> bool {
        let is_plain = self.leap.is_none() && !self.is_growing;
        is_plain && self.is_starved() && self.was_short && !self.position.is_multiple_of(512)
    }

    /// Whether a [growing](Self::growing) input has yet to get its next record.
    pub fn must_wait(&mut self) -> Result<bool> {
        while self.is_growing && !self.ended {
            let zeros = self.unread().iter().take(4 * WINDOW_LEN);
            let rest = &self.unread()[zeros.take_while(|&&byte| byte == 0).count()..];
            let header_len = match Header::parse(rest) {
                Ok((header, len)) if rest.len() < len + header.payload_len => len,
                Err(Fault::Truncated) => rest.len(),
                _ => break,
            };
            let payload_at = self.unread().len() - rest.len() + header_len;
            if self.read_once()? > 0 || self.ended {
                continue;
            }
            // Its writer may be gone, and the next one's archive shorter than what it still owes.
            let payload = &self.unread()[payload_at..];
            return Ok(self.pauses < 2 || torn::find_appended(payload, payload.len()).is_none());
        }
        Ok(false)
    }

    /// What the input is, unless it starts as an archive does, give or take one damaged byte.
    pub fn foreign(&mut self) -> Result<Option<Foreign>> {
        while self.unread().len() < Foreign::SIGNATURE_LEN && self.read_more()? {}
        let first = self.unread();
        // Truncating a file under a writer that does not append leaves zeros up to its next record.
        if self.is_growing && (self.position > 0 || first.starts_with(&[0; 8])) {
            return Ok(None);
        }
        Ok((!signature::is_archive(first)).then(|| Foreign::identify(first)))
    }

    /// The next record or stretch of damage, until the input ends.
    pub fn next(&mut self) -> Result<Option<Scanned>> {
        let after_end = matches!(self.state, State::AfterEnd);
        let before = self.position;
        match mem::replace(&mut self.state, State::AtRecord) {
            State::AtRecord => {}
            State::AfterEnd => self.skip_zeros()?,
            State::Lost => self.resynchronise()?,
        }
        while self.position > before && self.must_wait()? {}
        let at = self.position;
        let fault = match self.header()? {
            Ok((header, len)) => return self.record(header, len).map(Some),
            Err(_) if self.unread().is_empty() => return Ok(None),
            Err(fault) => fault,
        };
        if torn::is_no_header(fault) && (self.takes_back_marker()? || self.skip_scraps()?) {
            return Ok(Some(Scanned::Cut));
        }
        self.consume(usize::from(self.position == at));
        self.state = State::Lost;
        let trailing = after_end && fault == Fault::NoMarker;
        Ok(Some(Scanned::Broken {
            at,
            fault: if trailing { Fault::TrailingData } else { fault },
            found: None,
        }))
    }

    fn record(&mut self, header: Header, header_len: usize) -> Result<Scanned> {
        let found = Found {
            at: self.position,
            len: header_len + header.payload_len,
            header,
        };
        self.last_byte = self.unread()[header_len - 1];
        self.consume(header_len);
        if self.leaps_over(&header)? {
            return Ok(Scanned::Intact(found, self.pool.stored().take(0)));
        }
        let mut payload = self.pool.stored().take(header.payload_len);
        // What a growing input has not given by now has been waited for in vain.
        let count = match self.is_growing {
            true => self.copy_unread(&mut payload),
            false => self.read(&mut payload)?,
        };
        payload.resize(count);
        if let Err(fault) = header.check(&payload) {
            return Ok(match self.recover(&header, payload)? {
                true => Scanned::Cut,
                false => Scanned::Broken {
                    at: found.at,
                    fault,
                    found: Some(found),
                },
            });
        }
        self.last_byte = payload.last().copied().unwrap_or(self.last_byte);
        if let Record::End(_) = header.record {
            self.state = State::AfterEnd;
        }
        Ok(Scanned::Intact(found, payload))
    }

    fn leaps_over(&mut self, header: &Header) -> Result<bool> {
        let (len, present) = (header.payload_len, self.unread().len());
        let Some(leap) = self.leap.filter(|_| len >= SHORTEST_LEAP && len > present) else {
            return Ok(false);
        };
        let has_leapt = leap(&mut self.input, len - present, header)?;
        if has_leapt {
            self.consume(present);
            self.position += (len - present) as u64;
        }
        Ok(has_leapt)
    }

    /// Finds where to go on after a payload that failed, and returns whether it was cut short by
    /// the start of another archive.
    fn recover(&mut self, header: &Header, payload: Buffer) -> Result<bool> {
        let is_whole = payload.len() == header.payload_len;
        while is_whole && self.unread().len() < LOOKAHEAD_LEN && self.read_once()? > 0 {}
        let goes_on =
            Header::parse(self.unread()).is_ok_and(|(next, _)| next.archive == header.archive);
        if !goes_on {
            // If bytes were lost from the payload, the next record starts inside it.
            self.state = State::Lost;
        }
        let len = 1 + payload.len();
        if !self.put_back(&payload) {
            return Ok(false);
        }
        drop(payload);

        let appended = torn::find_appended(self.unread(), len);
        // Where the archive goes on in its due place, the start is that of a file that it stores.
        if let Some((at, _)) = appended.filter(|&(_, id)| !goes_on || id == header.archive) {
            self.consume(at);
            self.state = State::AtRecord;
            return Ok(true);
        }
        if goes_on {
            self.consume(len);
        } else if is_whole && torn::ends_unwritten(&self.unread()[..len]) {
            self.consume(len);
            return self.skip_scraps();
        }
        Ok(false)
    }

    /// Goes back to a start record whose first byte has stood in for the last of a cut record.
    fn takes_back_marker(&mut self) -> Result<bool> {
        if self.last_byte != MAGIC[0] || self.unread()[0] != MAGIC[1] || !self.put_back(&[]) {
            return Ok(false);
        }
        let is_start = torn::is_start(&self.header()?);
        self.consume(usize::from(!is_start));
        Ok(is_start)
    }

    /// Moves past what stopped writers leave, which is parts of headers and zeros, and returns
    /// whether a start record follows.
    fn skip_scraps(&mut self) -> Result<bool> {
        let mut explained_to = self.position;
        loop {
            self.skip_zeros()?;
            let parsed = self.header()?;
            if self.unread().is_empty() || !parsed.is_err_and(torn::is_no_header) {
                return Ok(torn::is_start(&parsed));
            }
            explained_to = explained_to.max(self.position + torn::header_len(self.unread()) as u64);
            if self.position >= explained_to {
                return Ok(false);
            }
            self.consume(1);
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
                Err(fault) if torn::is_no_header(fault) => self.consume(1),
                _ => return Ok(()),
            }
        }
    }

    /// Makes `payload` and the byte before it unread again, within a budget: headers nested in
    /// each other's payloads would otherwise take quadratic time. Returns whether it did.
    fn put_back(&mut self, payload: &[u8]) -> bool {
        let len = 1 + payload.len() as u64;
        let is_affordable = self.rescanned + len <= 4 * (self.position + limits::BLOCK_LEN as u64);
        if is_affordable {
            self.rescanned += len + self.unread().len() as u64;
            self.window = [&[self.last_byte], payload, self.unread()].concat();
            self.consumed = 0;
            self.position -= len;
        }
        is_affordable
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

    /// Waits for more bytes in the window, and returns whether any came.
    fn read_more(&mut self) -> Result<bool> {
        while self.read_once()? == 0 && !self.ended {}
        Ok(!self.ended)
    }

    /// Reads once into the window, and returns the count.
    fn read_once(&mut self) -> Result<usize> {
        if self.ended {
            return Ok(0);
        }
        self.window.drain(..mem::take(&mut self.consumed));
        let kept = self.window.len();
        if kept < WINDOW_LEN {
            self.window.shrink_to(2 * WINDOW_LEN);
        }
        self.window.resize(kept + WINDOW_LEN, 0);
        let outcome = read_some(&mut self.input, &mut self.window[kept..]);
        let count = outcome.as_ref().map_or(0, |&count| count);
        self.window.truncate(kept + count);
        self.was_short = count < WINDOW_LEN;
        self.pauses = if count > 0 {
            0
        } else {
            self.pauses.saturating_add(1)
        };
        match outcome {
            Err(error) if self.is_growing && error.kind() == ErrorKind::WouldBlock => {}
            outcome => self.ended = outcome.map_err(Error::reading)? == 0,
        }
        Ok(count)
    }
}
