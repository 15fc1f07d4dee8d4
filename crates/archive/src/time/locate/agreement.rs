//! Whether the stamps in two places of a log keep the same time.

use crate::time::stamp::{DAY, Date, Stamp};

/// How the stamps in one place stand to those in the main one.
#[derive(Default)]
pub(super) struct Agreement {
    /// How many are on lines where the main place has none.
    pub alone: usize,
    /// How many of those are close in time to a main stamp beside them.
    close: usize,
    /// The most of those with no main stamp between them.
    pub longest_run: usize,
    /// One comes before all main stamps, or a run after them all.
    is_outside: bool,
}

impl Agreement {
    /// Each stamp comes with the number of its line.
    pub fn of(stamps: &[(usize, Stamp)], main: &[(usize, Stamp)]) -> Self {
        let mut agreement = Self::default();
        let (mut gap, mut run) = (None, 0);
        for (line, stamp) in stamps {
            let Err(next) = main.binary_search_by_key(line, |main| main.0) else {
                continue;
            };
            let beside = &main[next.saturating_sub(1)..main.len().min(next + 1)];
            run = if gap.replace(next) == Some(next) {
                run + 1
            } else {
                1
            };
            agreement.alone += 1;
            agreement.close +=
                usize::from(beside.iter().any(|main| days_apart(&main.1, stamp) <= 1));
            agreement.longest_run = agreement.longest_run.max(run);
            agreement.is_outside |= next == 0 || (next == main.len() && run > 1);
        }
        agreement
    }

    pub fn keeps_time(&self) -> bool {
        self.close * 2 >= self.alone
    }

    /// Whether these are dates that the main place's records quote.
    pub fn is_foreign(&self) -> bool {
        !self.keeps_time() && self.longest_run < 8 && !self.is_outside
    }
}

/// The fewest whole days that could lie between two stamps, whatever they leave out.
pub(super) fn days_apart(one: &Stamp, other: &Stamp) -> i64 {
    const YEAR: f64 = 365.2425;
    let readings = |stamp: &Stamp| match stamp.date {
        Date::Unordered(numbers) => numbers.readings(),
        date => [Some(date), None, None],
    };
    let place = |date: Date, second: u32| {
        let (day, has_year) = match date {
            Date::Full(day) => (day, true),
            Date::Yearless { month, day } => match Date::full(2000, month.into(), day.into()) {
                Some(Date::Full(day)) => (day, false),
                _ => (0, false),
            },
            _ => (0, false),
        };
        (f64::from(day) + f64::from(second) / DAY as f64, has_year)
    };
    let apart = |first: Date, second: Date| {
        let (first, second) = (place(first, one.second), place(second, other.second));
        let days = (first.0 - second.0).abs();
        match first.1 && second.1 {
            true => days as i64,
            false => (days % YEAR).min(YEAR - days % YEAR) as i64,
        }
    };
    if one.date == other.date {
        return 0;
    }
    let others = readings(other);
    let pairs = readings(one).into_iter().flatten().flat_map(|first| {
        others
            .iter()
            .flatten()
            .map(move |&second| apart(first, second))
    });
    pairs.min().unwrap_or(0)
}
