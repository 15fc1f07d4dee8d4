//! Finds every block of a seekable input: from the indexes as far back as they hold, and by scanning
//! what lies before that.

use std::{
    collections::HashSet,
    io::{Read, Seek},
    ops::Range,
};

use huffar_format::{Extent, Record};

use super::{
    indexes::{Indexed, Indexes},
    skim::Skim,
};
use crate::{
    Damage, Error, Pool, Result,
    read::{Break, Location, Region, Scanner, Source, Walker},
};

#[derive(Default)]
pub(crate) struct Catalog {
    /// Start records, tables, blocks and seams, in the content's order.
    pub locations: Vec<Location>,
    pub content: Extent,
    pub has_parity: bool,
    /// The damage that the scan met, in order. Only the last may be other than passable.
    pub breaks: Vec<Break>,
    pub appendices: Vec<Appendix>,
    /// A start record that is to be checked before anything is read of its archive.
    pub unread_start: Option<Location>,
}

/// The skippable record that follows an archive's index.
pub(crate) struct Appendix {
    /// That archive's locations.
    pub locations: Range<usize>,
    pub kind: u8,
    pub payload: Vec<u8>,
}

impl Catalog {
    pub fn load(input: &mut Region<impl Read + Seek>, pool: &Pool) -> Result<Self> {
        let (mut indexes, mut whole) = (Indexes::new(input, pool), Vec::new());
        while indexes.limit > 0
            && let Some(archive) = indexes.previous()?
        {
            whole.push(archive);
        }
        let mut catalog = match whole.last().map(|first| first.locations[0]) {
            Some(start) if start.at == 0 => Some(Self::default()),
            Some(start) => Self::scan_up_to(start, input, pool)?
                .filter(|earlier| !earlier.may_own_blocks_of(&whole)),
            None => None,
        };
        if let Some(catalog) = &mut catalog {
            (whole.into_iter().rev()).for_each(|archive| catalog.join(archive));
        }
        let catalog = match catalog {
            Some(catalog) => catalog,
            None => Self::scan(input.len, input, pool)?,
        };
        input.release();
        Ok(catalog)
    }

    /// The damage that ended the scan, or else the first that it passed.
    pub fn damage(&self) -> Option<Damage> {
        let all = self.breaks.iter().map(|found| found.damage);
        let last = all.clone().next_back().filter(|last| !last.is_passable());
        last.or(all.reduce(Damage::or))
    }

    /// The block or seam that holds byte `offset`.
    pub fn location_of(&self, offset: u64) -> Option<Location> {
        let locations = &self.locations;
        let ends_earlier =
            |location: &Location| location.block().map(|block| block.after().bytes <= offset);
        // Other records lie between the blocks, so each probe moves on to the next block.
        let (mut low, mut high) = (0, locations.len());
        while low < high {
            let middle = low.midpoint(high);
            match locations[middle..high].iter().find_map(ends_earlier) {
                Some(true) => low = middle + 1,
                _ => high = middle,
            }
        }
        locations[low..]
            .iter()
            .find(|location| location.block().is_some())
            .copied()
    }

    /// Whether one of its archives has the id of a `later` one, whose index may then be its own.
    fn may_own_blocks_of(&self, later: &[Indexed]) -> bool {
        let ids: HashSet<_> = later
            .iter()
            .map(|whole| whole.locations[0].archive)
            .collect();
        let stored = self.locations.iter().filter(|location| !location.is_seam());
        stored
            .map(|location| location.archive)
            .any(|id| ids.contains(&id))
    }

    fn join(&mut self, archive: Indexed) {
        let (origin, first) = (self.content, self.locations.len());
        if archive.start_is_unread {
            self.unread_start = archive.locations.first().copied();
        }
        let placed = |location| Location { origin, ..location };
        self.locations
            .extend(archive.locations.into_iter().map(placed));
        self.content = origin.then(archive.content);
        self.has_parity |= archive.has_parity;
        self.append(first, archive.appendix);
    }

    /// Notes the appendix of the archive whose locations are those from `first` on.
    fn append(&mut self, first: usize, appendix: Option<(u8, Vec<u8>)>) {
        let locations = first..self.locations.len();
        self.appendices
            .extend(appendix.map(|(kind, payload)| Appendix {
                locations,
                kind,
                payload,
            }));
    }

    /// What comes before `start`, if a scan gets there and has no reason to read on.
    fn scan_up_to(
        start: Location,
        input: &mut Region<impl Read + Seek>,
        pool: &Pool,
    ) -> Result<Option<Self>> {
        let mut catalog = Self::scan(start.at + start.len as u64, input, pool)?;
        // Of course the archive that starts there seemed truncated.
        let (last, stop) = (catalog.locations.pop(), catalog.breaks.pop());
        let is_cut = |found: &Break| found.damage.is_truncation();
        let Some(last) = last.filter(|last| last.at == start.at) else {
            return Ok(None);
        };
        catalog.content = last.origin;
        Ok((stop.iter().chain(&catalog.breaks).all(is_cut)).then_some(catalog))
    }

    fn scan(end: u64, input: &mut Region<impl Read + Seek>, pool: &Pool) -> Result<Self> {
        let (mut catalog, mut first) = (Self::default(), 0);
        let scanner = Scanner::new(Skim::new(input, end), pool).leaping(Skim::leap);
        let mut walker = Walker::new(scanner);
        loop {
            let next = walker.next();
            catalog.append(first, walker.appendix.take());
            match next {
                Ok(Some(location)) => {
                    if let Record::Start { .. } = location.record {
                        first = catalog.locations.len();
                    }
                    catalog.content = location
                        .block()
                        .map_or(catalog.content, |block| block.after());
                    catalog.locations.push(location);
                }
                Ok(None) => break,
                Err(Error::Damaged(damage)) => {
                    let locations_before = catalog.locations.len();
                    catalog.breaks.push(Break {
                        locations_before,
                        damage,
                    });
                    if !damage.is_passable() {
                        break;
                    }
                }
                Err(other) => return Err(other),
            }
        }
        catalog.has_parity = walker.saw_parity;
        Ok(catalog)
    }
}
