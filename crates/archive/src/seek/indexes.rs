//! Finds the blocks of whole archives from their indexes, going back from the input's end.
//!
//! One read brings an archive's end and index, and one more its start together with the end and
//! index of the archive before. Where archives are small, each read takes in more of them.

use std::{
    io::{Read, Seek},
    ops::Range,
};

use huffar_format::{Extent, Fault, Header, Ledger, MAGIC, MAX_HEADER_LEN, Record, limits};
use memchr::memmem;

use crate::{
    Error, Pool, Result,
    read::{Found, Location, Region},
};

/// Enough for an end record and the parity manifest before it.
const END_LEN: u64 = 4 << 10;
/// What is read for an index, in proportion to its archive.
const INDEX_SHARE: u64 = 256;
const INDEX_GUESS: Range<u64> = 32 << 10..1 << 20;
/// Reading an archive up to this length costs less than a request to get past it.
const SMALL_ARCHIVE: u64 = 256 << 10;

/// A whole archive.
pub(super) struct Indexed {
    /// Its start record, tables and blocks, as if nothing came before it.
    pub locations: Vec<Location>,
    pub content: Extent,
    pub has_parity: bool,
    /// The kind and payload of a skippable record that follows the index.
    pub appendix: Option<(u8, Vec<u8>)>,
    /// Whether its start record was only inferred.
    pub start_is_unread: bool,
}

pub(super) struct Indexes<'a, R> {
    input: &'a mut Region<R>,
    pool: &'a Pool,
    /// Where the archives that were found begin.
    pub limit: u64,
    /// How far back a read goes.
    reach: u64,
}

impl<'a, R: Read + Seek> Indexes<'a, R> {
    pub fn new(input: &'a mut Region<R>, pool: &'a Pool) -> Self {
        Self {
            limit: input.len,
            reach: index_guess(input.len),
            input,
            pool,
        }
    }

    /// The archive before those already found, unless there is none or it has no usable index.
    pub fn previous(&mut self) -> Result<Option<Indexed>> {
        match self.load() {
            Err(Error::Damaged(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn load(&mut self) -> Result<Indexed> {
        let limit = self.limit;
        let unusable = || Error::at(limit, Fault::Truncated);
        let last = self.last_header()?.ok_or_else(unusable)?;
        let (archive, Record::End(end)) = (last.header.archive, last.header.record) else {
            return Err(unusable());
        };
        let base = (last.at.checked_sub(end.at))
            .filter(|_| end.index_at < end.at)
            .ok_or_else(unusable)?;

        let (index_at, parity_at) = (base + end.index_at, self.last_parity(last, base));
        let trailer = index_at..parity_at.unwrap_or(last.at);
        let index_is_apart = !self.input.holds(trailer.clone());
        let most = index_at + 2 * limits::INDEX_LEN as u64;
        self.input.hold(index_at..trailer.end.min(most))?;
        let index = self.input.record_at(index_at)?;
        let (ledger, records) = Ledger::replay(&self.input.payload(index, self.pool)?)
            .map_err(|fault| Error::at(index.at, fault))?;
        if (index.header.record, index.header.archive) != (Record::Index, archive)
            || ledger.end(end.index_at, end.at) != Ok(end)
        {
            return Err(unusable());
        }
        let after_index = index.at + index.len as u64..trailer.end;
        let appendix = self.appendix(after_index.clone())?;
        let mut has_parity = parity_at.is_some() || self.finds_parity(after_index)?;

        let mut start = Found::start(base, archive, end.entries > 0);
        // Where the index took a read of its own, a lone archive's start can wait until it matters.
        let start_is_unread = index_is_apart && (base, limit) == (0, self.input.len);
        if !start_is_unread {
            self.reach = match limit - base {
                ..=SMALL_ARCHIVE => (2 * self.reach).min(self.input.longest_run),
                len => index_guess(len),
            };
            self.hold_back(base..base + start.len as u64)?;
            start = self.input.record_at(base)?;
            if !matches!(start.header.record, Record::Start { .. })
                || start.header.archive != archive
            {
                return Err(unusable());
            }
        }
        let rows = records.iter().map(|row| (base + row.at, row.len));
        let mut reached = base + start.len as u64;
        for (at, len) in rows.chain([(index.at, index.len)]) {
            // Parity explains the gaps, and each would take a read.
            has_parity = has_parity || self.finds_parity(reached..at)?;
            reached = at + len as u64;
        }

        let start = Location::new(start, Extent::default());
        let listed = records.iter().map(|row| Location {
            at: base + row.at,
            len: row.len,
            record: row.record,
            ..start
        });
        self.limit = base;
        Ok(Indexed {
            locations: [start].into_iter().chain(listed).collect(),
            content: end.content,
            has_parity,
            appendix,
            start_is_unread,
        })
    }

    /// Holds `range`. If that takes a read, what lies before it comes too.
    fn hold_back(&mut self, range: Range<u64>) -> Result<()> {
        if self.input.holds(range.clone()) {
            return Ok(());
        }
        let from = range.start.saturating_sub(self.reach);
        self.input.hold(from..range.end)
    }

    /// The header that only zeros separate from the limit. Its own last bytes may be zeros too.
    fn last_header(&mut self) -> Result<Option<Found>> {
        let mut end = self.limit;
        loop {
            let from = end.saturating_sub(END_LEN);
            let to = self.limit.min(end + MAX_HEADER_LEN as u64);
            self.hold_back(from..to)?;
            let bytes = self.input.held_from(from);
            let bytes = &bytes[..bytes.len().min((to - from) as usize)];
            let last = bytes.iter().rposition(|&byte| byte != 0);
            let len = last.map_or(0, |last| last + 1);
            if from > 0 && len < MAX_HEADER_LEN {
                end = from + len as u64;
                continue;
            }
            return Ok((len.saturating_sub(MAX_HEADER_LEN)..len)
                .rev()
                .find_map(|skip| {
                    let (header, header_len) = Header::parse(&bytes[skip..]).ok()?;
                    (skip + header_len >= len).then_some(Found {
                        at: from + skip as u64,
                        len: header_len,
                        header,
                    })
                }));
        }
    }

    /// Where the parity before the `end` record begins, as its last record says.
    fn last_parity(&self, end: Found, base: u64) -> Option<u64> {
        let from = end.at.saturating_sub(END_LEN - MAX_HEADER_LEN as u64);
        let bytes = self.input.held_from(from).get(..(end.at - from) as usize)?;
        memmem::rfind_iter(bytes, &MAGIC).find_map(|skip| {
            let (header, len) = Header::parse(&bytes[skip..]).ok()?;
            let Record::Parity(parity) = header.record else {
                return None;
            };
            let is_last = skip + len + header.payload_len == bytes.len()
                && base + parity.at == from + skip as u64;
            is_last.then_some(base + parity.group.start + parity.group.len as u64)
        })
    }

    /// The skippable record that `gap` starts with. It is only a shortcut, so damage is no error.
    fn appendix(&mut self, gap: Range<u64>) -> Result<Option<(u8, Vec<u8>)>> {
        if gap.is_empty() {
            return Ok(None);
        }
        let read = self.input.record_at(gap.start).and_then(|found| {
            let Record::Skippable(kind) = found.header.record else {
                return Ok(None);
            };
            Ok(Some((kind, self.input.payload(found, self.pool)?.to_vec())))
        });
        match read {
            Err(Error::Damaged(_)) => Ok(None),
            other => other,
        }
    }

    /// Looks at records that no index lists, for parity and for a kind that may not be skipped.
    /// Damage here costs no content, so it is left for a verifier to find.
    fn finds_parity(&mut self, mut gap: Range<u64>) -> Result<bool> {
        while !gap.is_empty() {
            match self.input.record_at(gap.start) {
                Ok(found) if matches!(found.header.record, Record::Parity(_)) => return Ok(true),
                Ok(found) => gap.start += found.len as u64,
                Err(Error::Damaged(_)) => break,
                Err(other) => return Err(other),
            }
        }
        Ok(false)
    }
}

fn index_guess(archive_len: u64) -> u64 {
    (archive_len / INDEX_SHARE).clamp(INDEX_GUESS.start, INDEX_GUESS.end)
}
