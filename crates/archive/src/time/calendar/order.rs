//! Which number of `03/04/24` is the day: the log's dates rule orders out until one is left.

use huffar_format::Timestamp;

use crate::time::{
    Spelling, TimeErrorKind,
    stamp::{DAY, Date, Numbers, Stamp},
};

const DAY_FIRST: usize = 0;
const MONTH_FIRST: usize = 1;
const YEAR_FIRST: usize = 2;

#[derive(Clone)]
pub(in crate::time) struct Orders {
    /// In the order of [`Numbers::readings`].
    possible: [bool; 3],
    /// Two digits do not stand for a year that is yet to come.
    last_day: i64,
    /// Spark's pattern has been seen, which puts the year first.
    is_spark: bool,
    last: Option<(Numbers, [Option<Date>; 3])>,
}

impl Orders {
    pub fn new(now: Timestamp) -> Self {
        Self {
            possible: [true; 3],
            last_day: now.seconds / DAY + 366,
            is_spark: false,
            last: None,
        }
    }

    pub fn is_settled(&self) -> bool {
        self.possible.iter().filter(|&&possible| possible).count() == 1
    }

    /// Rules out the orders that `stamp` cannot be in, unless that would leave none.
    pub fn note(&mut self, stamp: &Stamp) {
        let Date::Unordered(numbers) = stamp.date else {
            return;
        };
        self.is_spark |= stamp.spelling == Spelling::Spark;
        let before = self.last.map(|(before, _)| before);
        if before == Some(numbers) {
            return;
        }
        let readings = numbers.readings();
        self.last = Some((numbers, readings));
        let is_short = matches!(numbers.third, Some(..100));
        let mut fits = readings.map(|date| match date {
            Some(Date::Full(day)) if is_short => i64::from(day) <= self.last_day,
            _ => date.is_some(),
        });
        // From one line to the next, it is not the year alone that changes.
        if let Some(before) = before.filter(|before| is_short && before.second == numbers.second) {
            fits[YEAR_FIRST] &= before.third != numbers.third;
            fits[DAY_FIRST] &= before.first != numbers.first;
            fits[MONTH_FIRST] &= before.first != numbers.first;
        }
        let left = [0, 1, 2].map(|order| self.possible[order] && fits[order]);
        if left.contains(&true) {
            self.possible = left;
        }
    }

    /// Ends a survey: what is known now is all that the log has to say.
    pub fn rewind(&mut self) {
        self.last = None;
    }

    /// The date of `stamp`, with its numbers in order.
    #[inline]
    pub fn date(&mut self, stamp: &Stamp) -> Result<Date, TimeErrorKind> {
        match stamp.date {
            Date::Unordered(numbers) => self.in_order(numbers, stamp),
            date => Ok(date),
        }
    }

    fn in_order(&mut self, numbers: Numbers, stamp: &Stamp) -> Result<Date, TimeErrorKind> {
        self.note(stamp);
        let readings = self.last.map_or([None; 3], |(_, readings)| readings);
        let mut left = [0, 1, 2].map(|order| readings[order].filter(|_| self.possible[order]));
        if left == [None; 3] {
            left = readings;
        }
        if let (true, [_, None, Some(year_first)]) = (self.is_spark, left) {
            return Ok(year_first);
        }
        let mut dates = left.into_iter().flatten();
        let first = dates
            .next()
            .filter(|&first| dates.all(|date| date == first));
        first.ok_or_else(|| {
            let third = numbers.third.map(|third| format!("/{third:02}"));
            let (first, second) = (numbers.first, numbers.second);
            let date = format!("{first:02}/{second:02}{}", third.unwrap_or_default());
            TimeErrorKind::DateOrder { date }
        })
    }
}
