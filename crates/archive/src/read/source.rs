//! Where records come from: a stream, in order, or a list of places in a seekable input.

use std::{
    io::{Read, Seek},
    slice,
};

use huffar_format::Record;

use super::{Location, Region};
use crate::{Damage, Error, Pool, Result, buffer::Buffer};

/// Yields start records, tables, blocks and seams in the content's order.
pub(crate) trait Source {
    /// The next record. After [`Error::Damaged`] it may be called again for what follows.
    fn next(&mut self) -> Result<Option<Location>>;

    /// The payload of the record that `next` has just returned.
    fn payload(&mut self, location: &Location) -> Result<Buffer>;

    /// Whether `next` may have to wait for a live writer.
    fn is_starved(&self) -> bool {
        false
    }
}

/// Damage, and its place among an input's locations.
#[derive(Clone, Copy)]
pub(crate) struct Break {
    pub locations_before: usize,
    pub damage: Damage,
}

/// Visits known records, and reads only those whose payload is asked for.
pub(crate) struct Fetcher<'a, R> {
    pub input: &'a mut Region<R>,
    pub locations: slice::Iter<'a, Location>,
    location_count: usize,
    /// Whether entry tables are passed over.
    pub blocks_only: bool,
    pub breaks: &'a [Break],
    /// A start record to check first.
    pub unread_start: Option<&'a mut Option<Location>>,
    pub pool: &'a Pool,
}

impl<'a, R> Fetcher<'a, R> {
    pub fn new(
        input: &'a mut Region<R>,
        locations: &'a [Location],
        blocks_only: bool,
        pool: &'a Pool,
    ) -> Self {
        Self {
            input,
            locations: locations.iter(),
            location_count: locations.len(),
            blocks_only,
            breaks: &[],
            unread_start: None,
            pool,
        }
    }
}

impl<R: Read + Seek> Source for Fetcher<'_, R> {
    fn next(&mut self) -> Result<Option<Location>> {
        if let Some(start) = self.unread_start.take() {
            Location::check_start(start, self.input)?;
        }
        loop {
            if let [due, later @ ..] = self.breaks
                && due.locations_before <= self.location_count - self.locations.len()
            {
                self.breaks = later;
                return Err(Error::Damaged(due.damage));
            }
            match self.locations.next() {
                Some(location)
                    if self.blocks_only && !matches!(location.record, Record::Block(_)) => {}
                location => return Ok(location.copied()),
            }
        }
    }

    fn payload(&mut self, location: &Location) -> Result<Buffer> {
        location.fetch(self.input, self.pool)
    }
}
