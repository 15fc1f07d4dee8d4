//! The years of stamps that have none.
//!
//! Only months are looked at, and only when they change. That is what lets a few of a block's stamps
//! stand for all of them in the time index. Months are counted from January of the year 0.

use crate::time::stamp::{DAY, Date, month_number};

/// How much later than its file's modification a stamp may be: zones differ, and clocks do.
const SLACK: i64 = 26 * 3600;

/// Follows the months of a log across years.
#[derive(Clone, Copy)]
struct Track {
    month: i32,
    /// The month before the last step, if that skipped any. A wild stamp's neighbours go back to it.
    left: Option<i32>,
}

impl Track {
    fn at(month: i32) -> Self {
        Self { month, left: None }
    }

    /// Moves to this month of the year, counted from 0.
    fn step(&mut self, to: i32) {
        let ahead = |from: i32| (to - from).rem_euclid(12);
        if let Some(left) = self.left.filter(|&left| ahead(left) <= 1) {
            *self = Self::at(left + ahead(left));
            return;
        }
        let step = match ahead(self.month) {
            0 => return,
            forward @ ..6 => forward,
            11 => -1,
            _ => to - self.month.rem_euclid(12),
        };
        self.left = (step.abs() > 1).then_some(self.month);
        self.month += step;
    }
}

/// The month near `dated` that is this month of the year, if there is one.
fn near(dated: i32, month_of_year: i32) -> Option<i32> {
    (dated - 1..=dated + 2).find(|month| month.rem_euclid(12) == month_of_year)
}

/// The day number of a day in a month. In a common year, February 29 is March 1.
fn day_in(month: i32, day: u8) -> i32 {
    let year = month.div_euclid(12).clamp(0, 9999) as u32;
    match Date::full(year, month.rem_euclid(12) as u32 + 1, 1) {
        Some(Date::Full(first)) => first + i32::from(day) - 1,
        _ => 0,
    }
}

/// The latest year in which this day of the year has begun by `wall`.
fn latest_year(month_of_year: i32, day: u8, wall: i64) -> i32 {
    let today = (wall.saturating_add(SLACK) / DAY).clamp(0, i32::MAX.into()) as i32;
    let year = month_number(today) / 12;
    year - i32::from(day_in(year * 12 + month_of_year, day) > today)
}

#[derive(Clone)]
pub(super) struct Years {
    /// Of the first stamp that has none.
    pub first: Option<i32>,
    /// The local clock when the log was last written to.
    modified: i64,
    track: Option<Track>,
    /// The day of the last stamp that has a year.
    dated: Option<i32>,
    /// That stamp's month when the track last looked.
    dated_seen: Option<i32>,
    last: Option<Answer>,
}

#[derive(Clone, Copy)]
struct Answer {
    question: (u8, u8, Option<i32>),
    day: i32,
}

impl Years {
    pub fn new(first: Option<i32>, modified: i64) -> Self {
        Self {
            first,
            modified,
            track: None,
            dated: None,
            dated_seen: None,
            last: None,
        }
    }

    pub fn survey(&self) -> Option<YearSurvey> {
        self.first.is_none().then_some(YearSurvey {
            modified: self.modified,
            track: None,
            last: None,
            last_days: [1; 12],
            leap_day: None,
            found: None,
        })
    }

    #[inline]
    pub fn note_dated(&mut self, day: i32) {
        self.dated = Some(day);
    }

    /// The day number of the next stamp that has no year.
    #[inline]
    pub fn day(&mut self, month: u8, day: u8) -> i32 {
        let question = (month, day, self.dated);
        match self.last {
            Some(last) if last.question == question => last.day,
            _ => {
                let day = day_in(self.month(i32::from(month) - 1, day), day);
                self.last.insert(Answer { question, day }).day
            }
        }
    }

    fn month(&mut self, month_of_year: i32, day: u8) -> i32 {
        const DECADE: i32 = 120;
        let dated = self.dated.map(month_number);
        let fresh = dated.filter(|_| dated != self.dated_seen);
        self.dated_seen = dated;
        let mut track = self.track.unwrap_or_else(|| match (self.first, dated) {
            (Some(year), _) => Track::at(year * 12 + month_of_year),
            (None, Some(dated)) => Track::at(dated),
            _ => Track::at(latest_year(month_of_year, day, self.modified) * 12 + month_of_year),
        });
        // A neighbour that has a year knows best, unless it is wild.
        let is_likely = |dated: &i32| (-12..=DECADE).contains(&(dated - track.month));
        match fresh
            .filter(is_likely)
            .and_then(|dated| near(dated, month_of_year))
        {
            Some(month) => track = Track::at(month),
            None => track.step(month_of_year),
        }
        self.track.insert(track).month
    }
}

/// Finds the year of a log's first stamp, from a neighbour that has a year, or else by counting the
/// new years back from the last.
pub(in crate::time) struct YearSurvey {
    modified: i64,
    /// With the first stamp in the year 0.
    track: Option<Track>,
    last: Option<Date>,
    /// The day last seen in each month of the year.
    last_days: [u8; 12],
    /// The track's year at the first February 29.
    leap_day: Option<i32>,
    found: Option<i32>,
}

impl YearSurvey {
    pub fn is_settled(&self) -> bool {
        self.found.is_some()
    }

    /// Takes the next stamp's date, with its numbers in order.
    pub fn note(&mut self, date: Date) {
        let before = self.last.replace(date);
        if before == Some(date) || self.is_settled() {
            return;
        }
        if let Date::Yearless { month, day } = date {
            let month = i32::from(month) - 1;
            let track = self.track.get_or_insert(Track::at(month));
            track.step(month);
            self.last_days[month as usize] = day;
            if (month, day) == (1, 29) {
                self.leap_day.get_or_insert(track.month.div_euclid(12));
            }
        }
        if let (Some(Date::Full(day)), Date::Yearless { .. })
        | (Some(Date::Yearless { .. }), Date::Full(day)) = (before, date)
        {
            self.found = self.beside(month_number(day));
        }
    }

    fn beside(&self, dated: i32) -> Option<i32> {
        // Clocks that were never set start in 1970, 2000 or 2001.
        const FIRST_LIKELY: i32 = 2002 * 12;
        let month = self.track?.month;
        let last_likely = (latest_year(0, 1, self.modified) + 2) * 12;
        let same = near(dated, month.rem_euclid(12))?;
        (FIRST_LIKELY..last_likely)
            .contains(&dated)
            .then_some((same - month) / 12)
    }

    pub fn first_year(&self) -> Option<i32> {
        let track = self.track?;
        // The year of the first stamp if the log ends in `month`, and how long before its
        // modification that is.
        let ending_in = |month: i32| {
            let day = self.last_days[month.rem_euclid(12) as usize];
            let year = latest_year(month.rem_euclid(12), day, self.modified);
            let last_day = day_in(year * 12 + month.rem_euclid(12), day);
            let idle_days = self.modified / DAY - i64::from(last_day);
            (year - month.div_euclid(12), idle_days)
        };
        // The last stamps may be the wild ones.
        let before_them = track.left.map(ending_in).filter(|&(_, idle)| idle <= 2);
        let (year, _) = before_them.unwrap_or_else(|| ending_in(track.month));
        let has_leap_day = |first: &i32| {
            let is_leap = |year: i32| Date::full(year.max(0) as u32, 2, 29).is_some();
            self.leap_day.is_none_or(|later| is_leap(first + later))
        };
        self.found.or((year - 8..=year).rev().find(has_leap_day))
    }
}
