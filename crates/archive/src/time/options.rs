//! What a log's stamps do not say themselves.

use std::sync::{Arc, OnceLock};

use huffar_format::Timestamp;
use jiff::{civil, fmt::strtime::BrokenDownTime, tz::TimeZone};

use super::{
    locate::Hints,
    moment::{from_jiff, instant},
    stamp::{Format, day_number},
};
use crate::{Error, Result};

/// How stamps and bounds are read. Most logs need nothing set.
///
/// ```
/// let options = huffar::time::StampOptions::new().zone("+01:00")?.year(2024)?;
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StampOptions {
    /// The system's is looked up only when it is needed.
    zone: OnceLock<TimeZone>,
    year: Option<i32>,
    day: Option<i32>,
    now: Timestamp,
    pub(super) hints: Arc<Hints>,
}

impl StampOptions {
    /// In the system's zone, with stamps found by where they stand.
    pub fn new() -> Self {
        Self {
            zone: OnceLock::new(),
            year: None,
            day: None,
            now: from_jiff(jiff::Timestamp::now()),
            hints: Arc::default(),
        }
    }

    /// Sets the zone of stamps and bounds that have no offset: a name such as `Europe/Paris` or `UTC`,
    /// an offset such as `+01:00`, or a rule in the syntax of `TZ`.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] for anything else.
    pub fn zone(mut self, name: &str) -> Result<Self> {
        let offset = |text: &str| {
            let formats = ["%:z", "%z", "%:::z"].into_iter();
            let mut parsed = formats.filter_map(|format| BrokenDownTime::parse(format, text).ok());
            parsed.next()?.offset().map(TimeZone::fixed)
        };
        // `TZ` takes UTC+1 to be west of Greenwich, and nobody else does.
        let after_utc = name.strip_prefix("UTC").or(name.strip_prefix("GMT"));
        let zone = match after_utc.map(|rest| rest.split_at_checked(1)) {
            _ if name == "Z" || name.eq_ignore_ascii_case("utc") => Some(TimeZone::UTC),
            _ if name == "local" => Some(TimeZone::system()),
            Some(Some((sign @ ("+" | "-"), hours))) => {
                let zero = if hours.split(':').next().is_some_and(|h| h.len() == 1) {
                    "0"
                } else {
                    ""
                };
                offset(&format!("{sign}{zero}{hours}"))
            }
            _ => offset(name)
                .or_else(|| TimeZone::get(name).ok())
                .or_else(|| TimeZone::posix(name).ok()),
        };
        let advice = "give a name such as Europe/Paris or UTC, or an offset such as +01:00";
        let unknown = || Error::InvalidInput(format!("unknown time zone `{name}`: {advice}"));
        self.zone = zone.ok_or_else(unknown)?.into();
        Ok(self)
    }

    /// Sets the year of the first stamp, for stamps that have none. Without it, the last stamp is
    /// taken to be from the year up to the log's [modification](super::Scan::modified).
    ///
    /// # Errors
    /// [`Error::InvalidInput`] unless it has four digits.
    pub fn year(mut self, year: i32) -> Result<Self> {
        if !(1000..=9999).contains(&year) {
            return Err(Error::InvalidInput("the year must have four digits".into()));
        }
        self.year = Some(year);
        Ok(self)
    }

    /// Sets the date of the first stamp, as `2024-03-01`, for stamps that are only clocks. Unless a
    /// [format](Self::format) says otherwise, those are `%H:%M:%S`.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] if that is not a date.
    pub fn date(mut self, date: &str) -> Result<Self> {
        let refuse = |_| Error::InvalidInput(format!("`{date}` is not a date such as 2024-03-01"));
        self.day = Some(day_number(date.parse::<civil::Date>().map_err(refuse)?));
        match self.hints.format {
            Some(_) => Ok(self),
            None => self.format("%H:%M:%S"),
        }
    }

    /// Reads only the stamps that fit this `strptime` format.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] if it cannot be read with, or names no time.
    pub fn format(mut self, format: &str) -> Result<Self> {
        let refuse = |cause| Error::InvalidInput(format!("bad time format `{format}`: {cause}"));
        Arc::make_mut(&mut self.hints).format = Some(Format::new(format).map_err(refuse)?);
        Ok(self)
    }

    /// Reads only the stamps under this key of JSON or logfmt. Dots may lead into nested objects.
    #[must_use]
    pub fn key(mut self, key: &str) -> Self {
        Arc::make_mut(&mut self.hints).key = Some(key.into());
        self
    }

    /// Sets the present, which `today` and `2h ago` are counted from. It is otherwise when this
    /// value was made.
    #[must_use]
    pub fn relative_to(mut self, now: Timestamp) -> Self {
        self.now = now;
        self
    }

    /// `time` in RFC 3339, with the offset that the zone then has.
    pub fn show(&self, time: Timestamp) -> String {
        let whole = instant(time.seconds);
        let exact = jiff::Timestamp::new(whole.as_second(), time.nanos as i32).unwrap_or(whole);
        match self.offset_at(time) {
            0 => exact.to_string(),
            _ => exact
                .display_with_offset(self.time_zone().to_offset(whole))
                .to_string(),
        }
    }

    /// The name of the zone, if it has one.
    pub fn zone_name(&self) -> Option<String> {
        self.time_zone().iana_name().map(Into::into)
    }

    /// How many seconds the zone is ahead of UTC at `time`.
    pub fn offset_at(&self, time: Timestamp) -> i32 {
        self.time_zone().to_offset(instant(time.seconds)).seconds()
    }

    pub(super) fn time_zone(&self) -> TimeZone {
        self.zone.get_or_init(TimeZone::system).clone()
    }

    pub(super) fn first_year(&self) -> Option<i32> {
        self.year
    }

    pub(super) fn first_day(&self) -> Option<i32> {
        self.day
    }

    pub(super) fn now(&self) -> Timestamp {
        self.now
    }
}

impl Default for StampOptions {
    fn default() -> Self {
        Self::new()
    }
}
