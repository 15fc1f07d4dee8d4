//! The time index. It holds stamps as they are written, and never times: so it is the same in any zone
//! and year, and a reader gives them to the same calendar as those that it finds in lines.

mod indexer;
mod notes;
mod summary;

use huffar_format::{IndexedLog, Mark, TimeIndex};

pub(crate) use self::{
    indexer::Indexer,
    notes::{Note, Notetaker},
};
use super::{
    place::Layout,
    stamp::{DAY, Date, Numbers, Spelling, Stamp},
};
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

const FULL: u8 = 0;
const YEARLESS: u8 = 1;
const UNORDERED: u8 = 2;
/// A date's first two numbers are below this.
const RADIX: i64 = 100;

impl Stamp {
    /// Its date and clock as one number, which orders stamps of one kind and month.
    fn seconds(&self) -> i64 {
        let day = match self.date {
            Date::Full(day) => day.into(),
            Date::Yearless { month, day } => i64::from(month) * RADIX + i64::from(day),
            Date::Unordered(numbers) => {
                let third = numbers.third.map_or(0, |third| i64::from(third) + 1);
                (third * RADIX + i64::from(numbers.first)) * RADIX + i64::from(numbers.second)
            }
            Date::Missing => 0,
        };
        day * DAY + i64::from(self.second)
    }

    fn to_mark(self) -> Mark {
        let kind = match self.date {
            Date::Full(_) | Date::Missing => FULL,
            Date::Yearless { .. } => YEARLESS,
            Date::Unordered(_) => UNORDERED,
        };
        Mark {
            form: self.spelling as u8 * 4 + kind,
            offset: self.offset,
            seconds: self.seconds(),
            nanos: self.nanos,
        }
    }

    fn from_mark(mark: &Mark) -> Option<Self> {
        let day = mark.seconds.div_euclid(DAY);
        let (high, low) = (day.div_euclid(RADIX), day.rem_euclid(RADIX));
        let date = match mark.form % 4 {
            FULL => Date::Full(day.try_into().ok()?),
            YEARLESS => Date::yearless(high.try_into().ok()?, low as u32)?,
            UNORDERED => Date::Unordered(Numbers {
                first: high.rem_euclid(RADIX) as u8,
                second: low as u8,
                third: u16::try_from(high / RADIX).ok()?.checked_sub(1),
            }),
            _ => return None,
        };
        Some(Self {
            date,
            second: mark.seconds.rem_euclid(DAY) as u32,
            nanos: mark.nanos,
            offset: mark.offset,
            spelling: *Spelling::ALL.get(usize::from(mark.form / 4))?,
        })
    }
}
