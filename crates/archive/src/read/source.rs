//! Where records come from: a stream, in order, or a list of places in a seekable input.

use std::{
    io::{Read, Seek},
    slice,
};

use huffar_format::{Record, Sequence};

use super::{Region, Scanned, Scanner, Site};
use crate::{Damage, Error, Pool, Result, buffer::Buffer};

/// Yields start records, tables and blocks in the content's order.
pub(crate) trait Source {
    /// The next record. After [`Error::Damaged`] it may be called again for what follows.
    fn next(&mut self) -> Result<Option<Site>>;

    /// The payload of the record that `next` has just returned.
    fn payload(&mut self, site: &Site) -> Result<Buffer>;

    /// Whether `next` may have to wait for a live writer.
    fn is_starved(&self) -> bool {
        false
    }
}

/// Reads a stream from its start, checking every byte and the order of its records.
pub(crate) struct Walker<R> {
    scanner: Scanner<R>,
    sequence: Sequence,
    payload: Option<Buffer>,
    /// A usable record that has to wait while the gap before it is reported.
    deferred: Option<Site>,
    begun: bool,
    /// Whether the last error is known to have cost one block and nothing else.
    pub lost_only_a_block: bool,
    /// Whether any record so far was parity.
    pub saw_parity: bool,
}

impl<R: Read> Walker<R> {
    pub fn new(scanner: Scanner<R>) -> Self {
        Self {
            scanner,
            sequence: Sequence::default(),
            payload: None,
            deferred: None,
            begun: false,
            lost_only_a_block: false,
            saw_parity: false,
        }
    }

    /// How much of the input has been consumed.
    pub fn position(&self) -> u64 {
        self.scanner.position()
    }
}

impl<R: Read> Source for Walker<R> {
    fn next(&mut self) -> Result<Option<Site>> {
        if !std::mem::replace(&mut self.begun, true)
            && let Some(foreign) = self.scanner.foreign()?
        {
            return Err(Error::NotAnArchive(foreign));
        }
        while self.deferred.is_none() {
            (self.payload, self.lost_only_a_block) = (None, false);
            let (found, payload) = match self.scanner.next()? {
                Some(Scanned::Intact(found, payload)) => (found, payload),
                Some(Scanned::Broken { at, fault, found }) => {
                    self.lost_only_a_block =
                        found.is_some_and(|found| matches!(found.header.record, Record::Block(_)));
                    self.sequence.interrupt();
                    return Err(Error::at(at, fault));
                }
                None => {
                    let end = self.scanner.position();
                    return self
                        .sequence
                        .finish()
                        .map(|()| None)
                        .map_err(|fault| Error::at(end, fault));
                }
            };
            self.saw_parity |= matches!(found.header.record, Record::Parity(_));
            let admission = self
                .sequence
                .admit(found.at, found.len, &found.header, &payload);
            if admission.usable
                && let Record::Start { .. } | Record::Table(_) | Record::Block(_) =
                    found.header.record
            {
                self.deferred = Some(Site::new(found, self.sequence.origin()));
                self.payload = Some(payload);
            }
            if let Some(fault) = admission.fault {
                return Err(Error::at(found.at, fault));
            }
        }
        Ok(self.deferred.take())
    }

    fn payload(&mut self, _: &Site) -> Result<Buffer> {
        self.payload.take().ok_or(Error::Abandoned)
    }

    fn is_starved(&self) -> bool {
        self.scanner.is_starved()
    }
}

/// Visits known records, and reads only those whose payload is asked for.
pub(crate) struct Fetcher<'a, R> {
    pub input: &'a mut Region<R>,
    pub sites: slice::Iter<'a, Site>,
    /// Whether entry tables are passed over.
    pub blocks_only: bool,
    /// What is wrong after the last site.
    pub damage: Option<Damage>,
    pub pool: &'a Pool,
}

impl<R: Read + Seek> Source for Fetcher<'_, R> {
    fn next(&mut self) -> Result<Option<Site>> {
        match self
            .sites
            .find(|site| !self.blocks_only || matches!(site.record, Record::Block(_)))
        {
            Some(&site) => Ok(Some(site)),
            None => self
                .damage
                .take()
                .map_or(Ok(None), |damage| Err(Error::Damaged(damage))),
        }
    }

    fn payload(&mut self, site: &Site) -> Result<Buffer> {
        site.fetch(self.input, self.pool)
    }
}
