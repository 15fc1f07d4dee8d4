//! Where records come from: a stream, in order, or a list of places in a seekable input.

use std::{
    io::{Read, Seek},
    slice,
};

use huffar_format::Record;

use super::{Region, Site};
use crate::{Damage, Error, Pool, Result, buffer::Buffer};

/// Yields start records, tables, blocks and seams in the content's order.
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

/// Damage, and its place among an input's sites.
#[derive(Clone, Copy)]
pub(crate) struct Break {
    pub sites_before: usize,
    pub damage: Damage,
}

/// Visits known records, and reads only those whose payload is asked for.
pub(crate) struct Fetcher<'a, R> {
    pub input: &'a mut Region<R>,
    pub sites: slice::Iter<'a, Site>,
    site_count: usize,
    /// Whether entry tables are passed over.
    pub blocks_only: bool,
    pub breaks: &'a [Break],
    /// A start record to check first.
    pub unread_start: Option<&'a mut Option<Site>>,
    pub pool: &'a Pool,
}

impl<'a, R> Fetcher<'a, R> {
    pub fn new(
        input: &'a mut Region<R>,
        sites: &'a [Site],
        blocks_only: bool,
        pool: &'a Pool,
    ) -> Self {
        Self {
            input,
            sites: sites.iter(),
            site_count: sites.len(),
            blocks_only,
            breaks: &[],
            unread_start: None,
            pool,
        }
    }
}

impl<R: Read + Seek> Source for Fetcher<'_, R> {
    fn next(&mut self) -> Result<Option<Site>> {
        if let Some(start) = self.unread_start.take() {
            Site::check_start(start, self.input)?;
        }
        loop {
            if let [due, later @ ..] = self.breaks
                && due.sites_before <= self.site_count - self.sites.len()
            {
                self.breaks = later;
                return Err(Error::Damaged(due.damage));
            }
            match self.sites.next() {
                Some(site) if self.blocks_only && !matches!(site.record, Record::Block(_)) => {}
                site => return Ok(site.copied()),
            }
        }
    }

    fn payload(&mut self, site: &Site) -> Result<Buffer> {
        site.fetch(self.input, self.pool)
    }
}
