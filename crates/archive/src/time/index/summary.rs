//! Picks the few of a block's stamps that stand for them all.
//!
//! A calendar that is given just those ends in the same state, and has met the same earliest and latest
//! time, whatever its zone and year. The stamps fall into *runs*, within which nothing that it
//! remembers changes. A run has up to four *classes*, within which stamps can be compared without it.
//! Of each class, the first, the last, the least and the greatest are kept.

use std::mem;

use crate::time::stamp::{Date, Numbers, Stamp, month_number};

/// A block whose months keep changing is left out of the index.
const MOST_STAMPS: usize = 1024;

/// A stamp, with its number in the block.
type Numbered = (usize, Stamp);

#[derive(Default)]
pub(super) struct Summary {
    kept: Vec<Numbered>,
    count: usize,
    /// A bit for each spelling that has been met.
    spellings: u32,
    run: Run,
    /// By whether they have a year and an order, and whether they have an offset.
    classes: [Option<Class>; 4],
    last_date: Option<Date>,
    streak: Option<Streak>,
}

/// The latest stamps, which differ only in their clocks. Most need no more than to be counted here.
struct Streak {
    first: Stamp,
    count: usize,
    /// Each is a clock, with its number in the streak.
    least: (u64, usize),
    greatest: (u64, usize),
    last: u64,
}

#[inline]
fn clock(stamp: &Stamp) -> u64 {
    u64::from(stamp.second) << 32 | u64::from(stamp.nanos)
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Run {
    #[default]
    Empty,
    /// All have years. This is their month, if they share one.
    Dated(Option<i32>),
    /// None has a year, and this is their month of the year.
    Yearless(u8),
    /// All are in this month. The first has a year, and some have none.
    Mixed(i32),
    Unordered(Numbers),
}

#[derive(Clone, Copy)]
struct Class {
    first: Numbered,
    last: Numbered,
    least: (Numbered, Order),
    greatest: (Numbered, Order),
}

type Order = (i64, u32);

impl Run {
    /// This run with a stamp of `date` in it, if that can be.
    fn with(self, date: Date) -> Option<Self> {
        match (self, date) {
            (Self::Empty, Date::Full(day)) => Some(Self::Dated(Some(month_number(day)))),
            (Self::Empty, Date::Yearless { month, .. }) => Some(Self::Yearless(month)),
            (Self::Empty, Date::Unordered(numbers)) => Some(Self::Unordered(numbers)),
            (Self::Dated(month), Date::Full(day)) => Some(Self::Dated(
                month.filter(|&month| month == month_number(day)),
            )),
            (Self::Dated(Some(own)) | Self::Mixed(own), Date::Yearless { month, .. }) => {
                (own.rem_euclid(12) + 1 == month.into()).then_some(Self::Mixed(own))
            }
            (Self::Mixed(own), Date::Full(day)) => (own == month_number(day)).then_some(self),
            (Self::Yearless(own), Date::Yearless { month, .. }) => (own == month).then_some(self),
            _ => None,
        }
    }
}

impl Summary {
    #[inline(always)]
    pub fn add(&mut self, stamp: Stamp) {
        let form = |stamp: &Stamp| (stamp.date, stamp.offset, stamp.spelling);
        let clock = clock(&stamp);
        match &mut self.streak {
            Some(streak) if form(&streak.first) == form(&stamp) => {
                if clock >= streak.greatest.0 {
                    streak.greatest = (clock, streak.count);
                } else if clock < streak.least.0 {
                    streak.least = (clock, streak.count);
                }
                (streak.last, streak.count) = (clock, streak.count + 1);
            }
            _ => {
                self.end_streak();
                self.streak = Some(Streak {
                    first: stamp,
                    count: 1,
                    least: (clock, 0),
                    greatest: (clock, 0),
                    last: clock,
                });
            }
        }
    }

    fn end_streak(&mut self) {
        let Some(streak) = self.streak.take() else {
            return;
        };
        let mut clocks = [
            streak.least,
            streak.greatest,
            (streak.last, streak.count - 1),
        ];
        clocks.sort_by_key(|&(_, number)| number);
        self.classify(streak.first);
        let mut done = 0;
        for (clock, number) in clocks {
            if mem::replace(&mut done, number) < number {
                self.classify(Stamp {
                    second: (clock >> 32) as u32,
                    nanos: clock as u32,
                    ..streak.first
                });
            }
        }
    }

    fn classify(&mut self, stamp: Stamp) {
        if self.last_date != Some(stamp.date) {
            self.change_date(stamp.date);
        }
        let numbered = (self.count, stamp);
        self.count += 1;
        let spelling = 1 << stamp.spelling as u32;
        if self.spellings & spelling == 0 {
            self.spellings |= spelling;
            self.kept.push(numbered);
        }

        let order = (
            stamp.seconds() - i64::from(stamp.offset.unwrap_or(0)),
            stamp.nanos,
        );
        let is_full = matches!(stamp.date, Date::Full(_));
        match &mut self.classes[usize::from(is_full) * 2 + usize::from(stamp.offset.is_some())] {
            Some(class) => {
                class.last = numbered;
                if order >= class.greatest.1 {
                    class.greatest = (numbered, order);
                } else if order < class.least.1 {
                    class.least = (numbered, order);
                }
            }
            empty => {
                *empty = Some(Class {
                    first: numbered,
                    last: numbered,
                    least: (numbered, order),
                    greatest: (numbered, order),
                });
            }
        }
    }

    fn change_date(&mut self, date: Date) {
        self.last_date = Some(date);
        self.run = self.run.with(date).unwrap_or_else(|| {
            self.end_run();
            Run::Empty.with(date).unwrap_or_default()
        });
    }

    fn end_run(&mut self) {
        let classes = mem::take(&mut self.classes);
        if self.kept.len() > MOST_STAMPS {
            return;
        }
        for class in classes.into_iter().flatten() {
            for stamp in [class.first, class.least.0, class.greatest.0, class.last] {
                if !self
                    .kept
                    .iter()
                    .rev()
                    .take(32)
                    .any(|kept| kept.0 == stamp.0)
                {
                    self.kept.push(stamp);
                }
            }
        }
    }

    /// The stamps that were kept, in order, unless they are too many.
    pub fn finish(mut self) -> Option<Vec<Stamp>> {
        self.end_streak();
        self.end_run();
        self.kept.sort_by_key(|kept| kept.0);
        let stamps = self.kept.iter().map(|kept| kept.1);
        (self.kept.len() <= MOST_STAMPS).then(|| stamps.collect())
    }

    /// The summary of several stretches of a log, from theirs.
    pub fn join(stamps: impl IntoIterator<Item = Stamp>) -> Option<Vec<Stamp>> {
        let mut summary = Self::default();
        stamps.into_iter().for_each(|stamp| summary.add(stamp));
        summary.finish()
    }
}
