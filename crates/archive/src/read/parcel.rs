//! Blocks together with the entries that start in them, decoded in parallel.

use std::{mem, ops::Range};

use huffar_format::{Entry, Placed, Record};

use super::{BlockInfo, Site, Source};
use crate::{
    Damage, Error, Pool, Result,
    buffer::Buffer,
    pipeline::{Feed, Pipeline},
};

/// Some entries, and then a block or an archive's start, or neither.
#[derive(Default)]
pub(crate) struct Parcel {
    pub entries: Vec<Placed>,
    pub site: Option<Site>,
    /// Damage that [`Pieces`] passes here, in a parcel that holds nothing else.
    pub passed: Option<Damage>,
}

impl Parcel {
    pub fn block(&self) -> Option<BlockInfo> {
        self.site?.block()
    }

    /// Whether the archive is packed, if one starts here.
    pub fn start(&self) -> Option<bool> {
        match self.site?.record {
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

/// Groups a source's records into parcels.
pub(crate) struct Parcels<S> {
    pub source: S,
    entries: Vec<Placed>,
    pool: Pool,
}

impl<S: Source> Parcels<S> {
    pub fn new(source: S, pool: &Pool) -> Self {
        Self {
            source,
            entries: Vec::new(),
            pool: pool.clone(),
        }
    }

    pub fn next(&mut self) -> Result<Option<Parcel>> {
        loop {
            let site = self.source.next();
            // Entries wait for their block, which a cut has taken.
            match &site {
                Ok(Some(site)) if site.is_seam() => self.entries.clear(),
                Err(Error::Damaged(damage)) if damage.is_passable() => self.entries.clear(),
                _ => {}
            }
            let site = site?;
            let mut parcel = Parcel {
                site,
                ..Parcel::default()
            };
            let mut next_entries = Vec::new();
            if let Some(site) = site
                && let Record::Table(table) = site.record
            {
                let payload = self.source.payload(&site)?;
                next_entries = self
                    .pool
                    .run(|scratch| site.entries(&table, &payload, scratch))?;
                parcel.site = None;
            }
            parcel.entries = mem::replace(&mut self.entries, next_entries);
            if parcel.site.is_some() || !parcel.entries.is_empty() {
                return Ok(Some(parcel));
            }
            if site.is_none() {
                return Ok(None);
            }
        }
    }
}

/// What a reader wants of a parcel.
#[derive(Clone, Copy)]
pub(crate) struct Want {
    /// Whether its block is decoded.
    pub content: bool,
    /// Whether anything after it is read.
    pub more: bool,
}

impl Want {
    pub const ALL: Self = Self {
        content: true,
        more: true,
    };
}

/// A parcel, with its block's content if that was wanted, or the reason that it cannot be had.
pub(crate) type Piece = (Parcel, Result<Option<Buffer>>);

/// Decodes a source's blocks ahead of their reader. It ends at the source's first error, except that
/// it goes on after [passable](Damage::is_passable) damage, which is then its error at the end.
pub(crate) struct Pieces<S> {
    parcels: Parcels<S>,
    pipeline: Pipeline<Result<Piece>>,
    ended: bool,
    passed: Option<Damage>,
}

impl<S: Source> Pieces<S> {
    pub fn new(source: S, pool: &Pool) -> Self {
        Self {
            parcels: Parcels::new(source, pool),
            pipeline: Pipeline::new(pool),
            ended: false,
            passed: None,
        }
    }

    /// The next piece. `choose` sees each parcel some way ahead.
    pub fn next(
        &mut self,
        mut choose: impl FnMut(&Parcel) -> Result<Want>,
    ) -> Result<Option<Piece>> {
        self.pipeline.check_process()?;
        let piece = self.pipeline.pull(|pipeline| {
            if self.ended || (self.parcels.source.is_starved() && !pipeline.is_empty()) {
                return Feed::Pause;
            }
            self.ended =
                !pipeline.goes_on(|pipeline| submit(&mut self.parcels, pipeline, &mut choose));
            Feed::More
        });
        let Some(piece) = piece.transpose()? else {
            return (self.passed.take()).map_or(Ok(None), |damage| Err(Error::Damaged(damage)));
        };
        if let Some(damage) = piece.0.passed {
            self.passed = Some(self.passed.map_or(damage, |first| first.or(damage)));
        }
        Ok(Some(piece))
    }
}

/// Queues one parcel, and returns whether to go on.
fn submit(
    parcels: &mut Parcels<impl Source>,
    pipeline: &mut Pipeline<Result<Piece>>,
    choose: impl FnOnce(&Parcel) -> Result<Want>,
) -> Result<bool> {
    let parcel = match parcels.next() {
        Ok(Some(parcel)) => parcel,
        Err(Error::Damaged(damage)) if damage.is_passable() => {
            let parcel = Parcel {
                passed: Some(damage),
                ..Parcel::default()
            };
            pipeline.push_ready(Ok((parcel, Ok(None))));
            return Ok(true);
        }
        other => return other.map(|_| false),
    };
    let want = choose(&parcel)?;
    match parcel.site.zip(parcel.block()) {
        Some((site, block)) if want.content => {
            let (payload, pool) = (parcels.source.payload(&site), parcels.pool.clone());
            pipeline.push(block.len(), move |scratch| {
                Ok((
                    parcel,
                    payload
                        .and_then(|payload| block.decode(&payload, &pool, scratch))
                        .map(Some),
                ))
            });
        }
        _ if parcel.entries.is_empty() && parcel.start().is_none() => {}
        _ => pipeline.push_ready(Ok((parcel, Ok(None)))),
    }
    Ok(want.more)
}
