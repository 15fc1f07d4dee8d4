//! Groups records into segments: each block together with the entries that start in it.

use std::{mem, ops::Range};

use huffar_format::{Entry, Placed, Record};

use super::{BlockInfo, Location, Source};
use crate::{Damage, Error, Pool, Result};

/// Some entries, and then a block or an archive's start, or neither.
#[derive(Default)]
pub(crate) struct Segment {
    pub entries: Vec<Placed>,
    pub location: Option<Location>,
    /// Damage that a [`Decoder`](super::Decoder) passes here, in a segment that holds nothing else.
    pub passed: Option<Damage>,
}

impl Segment {
    pub fn block(&self) -> Option<BlockInfo> {
        self.location?.block()
    }

    /// Whether the archive is packed, if one starts here.
    pub fn start(&self) -> Option<bool> {
        match self.location?.record {
            Record::Start { packed } => Some(packed),
            _ => None,
        }
    }

    /// Divides the block at its entries. The first stretch, which has none, continues the entry
    /// from before.
    pub fn stretches(&self) -> impl Iterator<Item = (Option<&Entry>, Range<usize>)> {
        let (start, len) = self
            .block()
            .map_or((0, 0), |block| (block.before.bytes, block.size.bytes));
        let inside = move |placed: &Placed| placed.offset.saturating_sub(start).min(len) as usize;
        let starts = self
            .entries
            .iter()
            .map(move |placed| (Some(&placed.entry), inside(placed)));
        let ends = self.entries.iter().map(inside).chain([len as usize]);
        [(None, 0)]
            .into_iter()
            .chain(starts)
            .zip(ends)
            .map(|((entry, from), to)| (entry, from..to))
    }
}

/// A source's segments, in order.
pub(crate) struct Segments<S> {
    pub source: S,
    entries: Vec<Placed>,
    pub pool: Pool,
}

impl<S: Source> Segments<S> {
    pub fn new(source: S, pool: &Pool) -> Self {
        Self {
            source,
            entries: Vec::new(),
            pool: pool.clone(),
        }
    }

    pub fn next(&mut self) -> Result<Option<Segment>> {
        loop {
            let location = self.source.next();
            // Entries wait for their block, which a cut has taken.
            match &location {
                Ok(Some(location)) if location.is_seam() => self.entries.clear(),
                Err(Error::Damaged(damage)) if damage.is_passable() => self.entries.clear(),
                _ => {}
            }
            let location = location?;
            let mut segment = Segment {
                location,
                ..Segment::default()
            };
            let mut next_entries = Vec::new();
            if let Some(location) = location
                && let Record::Table(table) = location.record
            {
                let payload = self.source.payload(&location)?;
                next_entries = self
                    .pool
                    .run(|scratch| location.entries(&table, &payload, scratch))?;
                segment.location = None;
            }
            segment.entries = mem::replace(&mut self.entries, next_entries);
            if segment.location.is_some() || !segment.entries.is_empty() {
                return Ok(Some(segment));
            }
            if location.is_none() {
                return Ok(None);
            }
        }
    }
}
