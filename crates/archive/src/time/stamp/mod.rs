//! Reads one stamp, as it is written. It knows nothing of lines, and fills in nothing that the stamp
//! leaves out.
//!
//! A stamp is a date, a clock and what may trail them: a fraction, AM or PM, a zone, a year. Each part
//! has its spellings, and any of them go together.

mod clock;
mod cursor;
mod date;
mod epoch;
mod format;
mod months;
mod scanner;
mod template;
#[cfg(test)]
mod tests;
mod words;
mod zones;

use std::fmt;

pub(super) use self::{
    clock::is_clock,
    epoch::{epoch, tai64n},
    format::Format,
    scanner::{Scanner, could_start_stamp},
    template::{Template, Templates},
    words::is_level,
};

pub(super) const DAY: i64 = 86_400;
const FIRST_DAY: jiff::civil::Date = jiff::civil::date(1970, 1, 1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub date: Date,
    /// Since midnight.
    pub second: u32,
    pub nanos: u32,
    /// Seconds east of UTC.
    pub offset: Option<i32>,
    pub spelling: Spelling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Date {
    /// Days since 1970.
    Full(i32),
    Yearless {
        month: u8,
        day: u8,
    },
    Unordered(Numbers),
    /// Only a format can ask for this.
    Missing,
}

/// A date such as `03/04/24`, which does not say which number is what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Numbers {
    pub first: u8,
    pub second: u8,
    pub third: Option<u16>,
}

impl Date {
    pub fn full(year: u32, month: u32, day: u32) -> Option<Self> {
        let (month, day) = (month.try_into().ok()?, day.try_into().ok()?);
        let date = jiff::civil::Date::new(year.try_into().ok()?, month, day).ok()?;
        Some(Self::Full(day_number(date)))
    }

    pub fn yearless(month: u32, day: u32) -> Option<Self> {
        const LEAP_YEAR: u32 = 2000;
        Self::full(LEAP_YEAR, month, day).map(|_| Self::Yearless {
            month: month as u8,
            day: day as u8,
        })
    }
}

pub(super) fn day_number(date: jiff::civil::Date) -> i32 {
    (date.duration_since(FIRST_DAY).as_secs() / DAY) as i32
}

/// The month that holds this day, counted from January of the year 0.
pub(super) fn month_number(day: i32) -> i32 {
    let date = FIRST_DAY.saturating_add(jiff::SignedDuration::from_secs(i64::from(day) * DAY));
    i32::from(date.year()) * 12 + i32::from(date.month()) - 1
}

/// The year that two digits stand for, as in `strptime`.
pub(super) fn widen_year(year: u32) -> u32 {
    year + if year < 69 { 2000 } else { 1900 }
}

/// A family of ways to write a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Spelling {
    /// `2024-03-01T10:14:00Z`, and all others that start with the year.
    Iso8601,
    /// `Mar  1 10:14:00`.
    Syslog,
    /// `01/Mar/2024:10:14:00 +0000`.
    CommonLog,
    /// `Fri Mar  1 10:14:00 2024`, as in Apache's error log.
    Ctime,
    /// `1 Mar 2024 10:14:00` or `Mar 1, 2024 10:14:00 AM`.
    MonthName,
    /// `I0301 10:14:00.000000`.
    Klog,
    /// `03-01 10:14:00.000`.
    Logcat,
    /// `01/03/2024 10:14:00`, in whichever order.
    Numeric,
    /// `24/03/01 10:14:00 INFO Name:`.
    Spark,
    /// `audit(1709288040.000:1)`.
    Auditd,
    /// `1709288040`.
    EpochSeconds,
    /// `1709288040000`.
    EpochMilliseconds,
    /// `1709288040000000`.
    EpochMicroseconds,
    /// `1709288040000000000`.
    EpochNanoseconds,
    /// `@4000000065e1aa7200000000`, as daemontools and runit write it.
    Tai64n,
    /// As a [format](super::StampOptions::format) says.
    Custom,
}

impl Spelling {
    /// In the order of their numbers, which the time index stores.
    pub(super) const ALL: [Self; 16] = [
        Self::Iso8601,
        Self::Syslog,
        Self::CommonLog,
        Self::Ctime,
        Self::MonthName,
        Self::Klog,
        Self::Logcat,
        Self::Numeric,
        Self::Spark,
        Self::Auditd,
        Self::EpochSeconds,
        Self::EpochMilliseconds,
        Self::EpochMicroseconds,
        Self::EpochNanoseconds,
        Self::Tai64n,
        Self::Custom,
    ];

    /// Its name, as `huffar list` shows it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Iso8601 => "iso8601",
            Self::Syslog => "syslog",
            Self::CommonLog => "common-log",
            Self::Ctime => "ctime",
            Self::MonthName => "month-name",
            Self::Klog => "klog",
            Self::Logcat => "logcat",
            Self::Numeric => "numeric",
            Self::Spark => "spark",
            Self::Auditd => "auditd",
            Self::EpochSeconds => "epoch-s",
            Self::EpochMilliseconds => "epoch-ms",
            Self::EpochMicroseconds => "epoch-us",
            Self::EpochNanoseconds => "epoch-ns",
            Self::Tai64n => "tai64n",
            Self::Custom => "custom",
        }
    }

    /// Whether it is a count since 1970.
    pub(super) fn is_count(self) -> bool {
        (Self::Auditd..=Self::Tai64n).contains(&self)
    }
}

impl fmt::Display for Spelling {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
