//! Stamps as a `strptime` format describes them.

use std::cell::Cell;

use jiff::{
    fmt::strtime::{self, BrokenDownTime},
    tz::TimeZone,
};

use super::{Date, Spelling, Stamp, clock, cursor::Cursor, epoch::since_1970, zones};

#[derive(Clone, Debug)]
pub(in crate::time) struct Format {
    /// All of it, or what comes before `%Z`, which jiff does not read.
    head: String,
    after_zone: Option<String>,
}

impl Format {
    /// Checks `format` by having it read what it writes.
    pub fn new(format: &str) -> Result<Self, String> {
        let (head, after_zone) = match format.split_once("%Z") {
            Some((head, rest)) => (head.trim_end().to_owned(), Some(rest.to_owned())),
            None => (format.to_owned(), None),
        };
        let example = jiff::Timestamp::constant(1_700_000_000, 123_456_789);
        let example = example.to_zoned_datetime(TimeZone::UTC);
        let text = strtime::format(format, &example).map_err(|error| error.to_string())?;
        BrokenDownTime::parse_prefix(&head, &text).map_err(|error| error.to_string())?;
        let format = Self { head, after_zone };
        match format.stamp(text.as_bytes()) {
            Some(_) => Ok(format),
            None => Err("it names neither a month and a day nor a clock".into()),
        }
    }

    pub(super) fn stamp(&self, text: &[u8]) -> Option<(Stamp, usize)> {
        // jiff lets blanks go before a number, but a stamp's place is where its text starts.
        if text.first()?.is_ascii_whitespace() && !self.head.starts_with(' ') {
            return None;
        }
        let (mut parts, len) = BrokenDownTime::parse_prefix(&self.head, text).ok()?;
        let seen = Cell::new(0);
        let mut cursor = Cursor::new(text, &seen);
        cursor.advance(len);
        // A fraction or an offset counts even if the format stops short of it.
        let nanos = match parts.subsec_nanosecond() {
            Some(nanos) => nanos as u32,
            None => clock::fraction(&mut cursor),
        };
        if let Some(instant) = parts.timestamp() {
            let stamp = since_1970(instant.as_second(), nanos, Spelling::Custom);
            return Some((stamp, cursor.offset()));
        }
        let offset = parts.offset().map(|offset| offset.seconds());
        let offset = offset.or_else(|| zones::read(&mut cursor));
        if let Some(rest) = &self.after_zone {
            if offset.is_none() {
                zones::skip_unknown(&mut cursor);
            }
            let (more, len) = BrokenDownTime::parse_prefix(rest, &text[cursor.offset()..]).ok()?;
            cursor.advance(len);
            parts.set_year(parts.year().or(more.year())).ok()?;
            parts.set_month(parts.month().or(more.month())).ok()?;
            parts.set_day(parts.day().or(more.day())).ok()?;
        }
        let clock = parts.to_time().ok()?;
        let stamp = Stamp {
            date: date(&mut parts)?,
            second: clock.duration_since(jiff::civil::Time::MIN).as_secs() as u32,
            nanos,
            offset,
            spelling: Spelling::Custom,
        };
        Some((stamp, cursor.offset()))
    }
}

fn date(parts: &mut BrokenDownTime) -> Option<Date> {
    match (parts.year(), parts.month(), parts.day()) {
        (Some(year), Some(month), Some(day)) => {
            Date::full(year.try_into().ok()?, month as u32, day as u32)
        }
        (None, Some(month), Some(day)) => Date::yearless(month as u32, day as u32),
        (None, None, None) if parts.iso_week_year().is_none() => {
            parts.minute().map(|_| Date::Missing)
        }
        _ => Some(Date::Full(super::day_number(parts.to_date().ok()?))),
    }
}
