//! Finds every block of a seekable input: from the indexes if they hold, else by scanning.

use std::{
    io::{Read, Seek},
    ops::Range,
};

use huffar_format::{Extent, Fault, Header, Ledger, MAX_HEADER_LEN, Record};

use crate::{
    Damage, Error, Pool, Result,
    read::{Found, Region, Scanner, Site, Source, Walker},
};

#[derive(Default)]
pub(super) struct Catalog {
    /// Start records, tables and blocks, in order.
    pub sites: Vec<Site>,
    pub content: Extent,
    pub has_parity: bool,
    /// What stopped the scan, if there was one.
    pub damage: Option<Damage>,
}

impl Catalog {
    pub fn load(input: &mut Region<impl Read + Seek>, pool: &Pool) -> Result<Self> {
        match Self::from_indexes(input, pool) {
            Err(Error::Damaged(_)) => Self::from_scan(input, pool),
            outcome => outcome,
        }
    }

    /// Goes back through joined archives, from each one's end record to its start.
    fn from_indexes(input: &mut Region<impl Read + Seek>, pool: &Pool) -> Result<Self> {
        let mut catalog = Self::default();
        let (mut members, mut limit) = (Vec::new(), input.len);
        while limit > 0 || members.is_empty() {
            let (sites, content) = catalog.load_member(input, limit, pool)?;
            limit = sites[0].at;
            members.push((sites, content));
        }
        for (sites, content) in members.into_iter().rev() {
            let origin = catalog.content;
            catalog
                .sites
                .extend(sites.into_iter().map(|site| Site { origin, ..site }));
            catalog.content = origin.then(content);
        }
        Ok(catalog)
    }

    /// The sites and content of the last archive before `limit`.
    fn load_member(
        &mut self,
        input: &mut Region<impl Read + Seek>,
        limit: u64,
        pool: &Pool,
    ) -> Result<(Vec<Site>, Extent)> {
        let unusable = || Error::at(limit, Fault::Truncated);
        let last = last_header(input, limit)?.ok_or_else(unusable)?;
        let (archive, Record::End(end)) = (last.header.archive, last.header.record) else {
            return Err(unusable());
        };
        let base = last
            .at
            .checked_sub(end.at)
            .filter(|_| end.index_at < end.at)
            .ok_or_else(unusable)?;
        let (start, index) = (
            input.record_at(base)?,
            input.record_at(base + end.index_at)?,
        );
        let (ledger, records) = Ledger::replay(&input.payload(index, pool)?)
            .map_err(|fault| Error::at(index.at, fault))?;
        let agree = matches!(
            (start.header.record, index.header.record),
            (Record::Start { .. }, Record::Index)
        ) && [start.header.archive, index.header.archive] == [archive; 2]
            && ledger.end(end.index_at, end.at) == Ok(end);
        if !agree {
            return Err(unusable());
        }
        let rows = records.iter().map(|row| (base + row.at, row.len));
        let mut reached = start.at + start.len as u64;
        for (at, len) in rows.chain([(index.at, index.len), (last.at, last.len)]) {
            self.look_between(input, reached..at)?;
            reached = at + len as u64;
        }

        let start = Site::new(start, Extent::default());
        let listed = records.iter().map(|row| Site {
            at: base + row.at,
            len: row.len,
            record: row.record,
            ..start
        });
        Ok(([start].into_iter().chain(listed).collect(), end.content))
    }

    /// Looks at the records that no index lists, for parity and for a kind that may not be skipped.
    /// Damage here costs no content, so it is left for a verifier to find.
    fn look_between(
        &mut self,
        input: &mut Region<impl Read + Seek>,
        mut gap: Range<u64>,
    ) -> Result<()> {
        while !gap.is_empty() {
            match input.record_at(gap.start) {
                // A group's records are many, and stand together.
                Ok(found) if matches!(found.header.record, Record::Parity(_)) => {
                    self.has_parity = true;
                    break;
                }
                Ok(found) => gap.start += found.len as u64,
                Err(Error::Damaged(_)) => break,
                Err(other) => return Err(other),
            }
        }
        Ok(())
    }

    fn from_scan(input: &mut Region<impl Read + Seek>, pool: &Pool) -> Result<Self> {
        let mut catalog = Self::default();
        let mut walker = Walker::new(Scanner::new(input.at(0)?, pool));
        catalog.damage = loop {
            match walker.next() {
                Ok(Some(site)) => {
                    catalog.content = site.block().map_or(catalog.content, |block| block.after());
                    catalog.sites.push(site);
                }
                Ok(None) => break None,
                Err(Error::Damaged(damage)) => break Some(damage),
                Err(other) => return Err(other),
            }
        };
        catalog.has_parity = walker.saw_parity;
        Ok(catalog)
    }
}

/// The header that only zeros separate from `limit`. Its own last bytes may be zeros too.
fn last_header(input: &mut Region<impl Read + Seek>, limit: u64) -> Result<Option<Found>> {
    let mut bytes = [0; 4096];
    let mut end = limit;
    while end > 0 {
        let from = end.saturating_sub(bytes.len() as u64);
        let count = input.read_at(from, &mut bytes[..(end - from) as usize])?;
        let last = bytes[..count].iter().rposition(|&byte| byte != 0);
        end = from + last.map_or(0, |last| last as u64 + 1);
        if last.is_some() {
            break;
        }
    }
    let reach = MAX_HEADER_LEN as u64;
    let from = end.saturating_sub(reach);
    let count = input.read_at(from, &mut bytes[..(limit.min(end + reach) - from) as usize])?;
    Ok((0..count).rev().find_map(|skip| {
        let (at, (header, len)) = (from + skip as u64, Header::parse(&bytes[skip..count]).ok()?);
        (at + len as u64 >= end).then_some(Found { at, len, header })
    }))
}
