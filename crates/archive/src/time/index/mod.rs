//! The time index. It holds stamps as they are written, and never times: so it is the same in any zone
//! and year, and a reader gives them to the same calendar as those that it finds in lines.

mod indexer;
mod marks;
mod notes;
mod summary;

use huffar_format::{IndexedLog, Mark, TimeIndex};

pub(crate) use self::{
    indexer::Indexer,
    notes::{Note, Notetaker},
};
use super::{locate::Layout, stamp::Stamp};
use crate::{signature::Format, text::Encoding};

/// The version of the rules in `stamp`, `place` and `summary`. It must go up with any change that could
/// give a line another stamp, or a block another summary: an index of another version is not used.
const RECOGNISER: u64 = 2;

/// Whether a log that starts so must be decoded further before it has lines. It is not indexed.
pub(super) fn is_wrapped(start: &[u8]) -> bool {
    Encoding::of(start).is_some() || Format::identify(start).is_some()
}

/// What an index says of one log.
pub(super) struct Indexed {
    pub start: u64,
    pub first_newlines: u64,
    pub layout: Layout,
    pub sections: Vec<Option<Vec<Stamp>>>,
}

/// The logs in an index. One that cannot be used says nothing.
pub(super) fn read(payload: &[u8]) -> Vec<Indexed> {
    let index = TimeIndex::parse(payload, RECOGNISER).ok().flatten();
    let indexed = |log: IndexedLog| {
        let stamps = |marks: Option<Vec<Mark>>| marks?.iter().map(Stamp::from_mark).collect();
        Some(Indexed {
            start: log.start,
            first_newlines: log.first_newlines,
            layout: Layout::from_bytes(&log.layout)?,
            sections: log.sections.into_iter().map(stamps).collect(),
        })
    };
    let logs = index.into_iter().flat_map(|index| index.logs);
    logs.filter_map(indexed).collect()
}
