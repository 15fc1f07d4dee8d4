//! A stretch of time, and the words for its bounds.

use huffar_format::Timestamp;
use jiff::{Span, civil, fmt::temporal::Pieces};

use super::{
    StampOptions,
    calendar::Zone,
    moment::{Moment, from_jiff, instant},
    stamp::{DAY, Date, Scanner, day_number, epoch},
};
use crate::{Error, Result};

/// The times from one bound, which is included, up to another, which is not.
///
/// ```
/// use huffar::time::{StampOptions, Window};
///
/// let window = Window::parse(Some("2024-03-01 10:14"), Some("2h ago"), &StampOptions::new())?;
/// # Ok::<(), huffar::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    since: Option<Bound>,
    until: Option<Bound>,
}

/// An instant, or a reading of the local clock. In an hour that is repeated, the clock comes to that
/// reading, falls back, and comes to it again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Bound {
    moment: Moment,
    /// The fraction of a second that goes with the moment's `wall`.
    nanos: u32,
    /// When the clock falls back, in seconds since 1970.
    fall: i64,
}

impl Window {
    /// The window between two instants. A missing bound leaves that side open.
    pub fn new(since: Option<Timestamp>, until: Option<Timestamp>) -> Self {
        Self {
            since: since.map(Bound::at),
            until: until.map(Bound::at),
        }
    }

    /// The window between two bounds, each a date, a date and time, RFC 3339, `@` and seconds since
    /// 1970, `now`, `today`, `yesterday`, `-2h`, `2h ago`, or a log's stamp whose date is whole and
    /// clear. Those with no offset are in the zone of `options`.
    ///
    /// # Errors
    /// [`Error::InvalidInput`] for any other words, or if `until` comes before `since`.
    pub fn parse(since: Option<&str>, until: Option<&str>, options: &StampOptions) -> Result<Self> {
        let parse = |text: Option<&str>| text.map(|text| Bound::parse(text, options)).transpose();
        let window = Self {
            since: parse(since)?,
            until: parse(until)?,
        };
        match (window.since, window.until, since, until) {
            (Some(start), Some(end), Some(since), Some(until))
                if end.moment.latest() < start.moment.at =>
            {
                Err(Error::InvalidInput(format!(
                    "the window ends ({until}) before it starts ({since})"
                )))
            }
            _ => Ok(window),
        }
    }

    /// Its first instant.
    pub fn since(&self) -> Option<Timestamp> {
        self.since.map(|since| since.moment.at)
    }

    /// The instant after its last.
    pub fn until(&self) -> Option<Timestamp> {
        self.until.map(|until| until.moment.latest())
    }

    /// Whether it has no bounds, and so holds even the lines that have no time.
    pub fn is_unbounded(&self) -> bool {
        self.since.is_none() && self.until.is_none()
    }

    /// Whether it holds a record of this time, by either reading.
    #[inline]
    pub(super) fn holds(&self, moment: Option<&Moment>) -> bool {
        let Some(moment) = moment else {
            return self.is_unbounded();
        };
        let holds = |at| {
            let reached = |bound: &Bound| bound.is_reached(at, moment.wall);
            self.since.as_ref().is_none_or(reached) && !self.until.as_ref().is_some_and(reached)
        };
        holds(moment.at) || (moment.repeat != 0 && holds(moment.latest()))
    }

    /// Whether it could hold a record from `earliest` to `latest`.
    pub(super) fn touches(&self, earliest: Timestamp, latest: Timestamp) -> bool {
        self.since.is_none_or(|since| latest >= since.moment.at)
            && self.until.is_none_or(|until| {
                // All the times that a clock skips are the instant of its jump.
                let is_jump = earliest == until.moment.at && until.fall == earliest.seconds;
                earliest < until.moment.latest() || is_jump
            })
    }
}

impl Bound {
    fn at(at: Timestamp) -> Self {
        Self {
            moment: Moment {
                at,
                repeat: 0,
                wall: None,
            },
            nanos: at.nanos,
            fall: i64::MIN,
        }
    }

    fn on_clock(clock: civil::DateTime, options: &StampOptions) -> Self {
        let since_midnight = clock.time().duration_since(civil::Time::MIN);
        let wall = i64::from(day_number(clock.date())) * DAY + since_midnight.as_secs();
        Self::on_wall(wall, clock.subsec_nanosecond() as u32, options)
    }

    /// When the local clock shows `wall` seconds since 1970.
    fn on_wall(wall: i64, nanos: u32, options: &StampOptions) -> Self {
        let mut zone = Zone::new(options.time_zone());
        let moment = zone.moment(wall, nanos);
        Self {
            moment,
            nanos,
            fall: zone.next_change(moment.at.seconds - i64::from(moment.repeat == 0)),
        }
    }

    #[inline]
    fn is_reached(&self, at: Timestamp, wall: Option<i64>) -> bool {
        match (self.moment.wall, wall) {
            (Some(own), Some(wall)) => (wall, at.nanos) >= (own, self.nanos),
            _ => at >= self.moment.latest() || (at >= self.moment.at && at.seconds < self.fall),
        }
    }

    fn parse(text: &str, options: &StampOptions) -> Result<Self> {
        const FORMS: &str = "give a date (2024-03-01), a date and time (\"2024-03-01 10:14\"), \
            RFC 3339, @epoch, now, today, yesterday, -2h or \"2h ago\"";
        let trimmed = text.trim();
        Self::counted(trimmed)
            .or_else(|| Self::dated(trimmed, options))
            .or_else(|| Self::stamped(trimmed, options))
            .or_else(|| Self::relative(&trimmed.to_ascii_lowercase(), options))
            .ok_or_else(|| Error::InvalidInput(format!("`{text}` is not a time: {FORMS}")))
    }

    /// `@1709288040.5`. A count too large for seconds is in a smaller unit, as in a log.
    fn counted(text: &str) -> Option<Self> {
        let count = text.strip_prefix('@')?;
        if let Some((stamp, len)) = epoch(count.as_bytes())
            && let (Date::Full(day), true) = (stamp.date, len == count.len())
        {
            let seconds = i64::from(day) * DAY + i64::from(stamp.second);
            let nanos = stamp.nanos;
            return Some(Self::at(Timestamp { seconds, nanos }));
        }
        let digits = count.strip_prefix('-').unwrap_or(count);
        let is_number = digits.bytes().all(|b| b.is_ascii_digit() || b == b'.');
        let since_1970 = is_number.then(|| format!("{count}s").parse().ok())??;
        let at = jiff::Timestamp::from_duration(since_1970).ok()?;
        Some(Self::at(from_jiff(at)))
    }

    fn dated(text: &str, options: &StampOptions) -> Option<Self> {
        // jiff takes no blank before an offset.
        let text = match text.rsplit_once(' ') {
            Some((clock, "UTC" | "GMT" | "Z")) => format!("{clock}Z"),
            Some((clock, offset)) if offset.starts_with(['+', '-']) => format!("{clock}{offset}"),
            _ => text.to_owned(),
        };
        let pieces = Pieces::parse(&text).ok()?;
        let clock = pieces.date().to_datetime(pieces.time().unwrap_or_default());
        let at = match (pieces.to_numeric_offset(), pieces.to_time_zone().ok()?) {
            (Some(offset), _) => offset.to_timestamp(clock).unwrap_or(jiff::Timestamp::MAX),
            (None, Some(zone)) => zone.to_timestamp(clock).ok()?,
            (None, None) => return Some(Self::on_clock(clock, options)),
        };
        Some(Self::at(from_jiff(at)))
    }

    /// A stamp copied from a log, perhaps with its brackets.
    fn stamped(text: &str, options: &StampOptions) -> Option<Self> {
        let text = text.trim_start_matches('[').trim_end_matches(']');
        let (stamp, len) = Scanner::new(None).stamp(text.as_bytes())?;
        let (Date::Full(day), true) = (stamp.date, len == text.len()) else {
            return None;
        };
        let (wall, nanos) = (i64::from(day) * DAY + i64::from(stamp.second), stamp.nanos);
        Some(match stamp.offset {
            Some(offset) => Self::at(Timestamp {
                seconds: wall - i64::from(offset),
                nanos,
            }),
            None => Self::on_wall(wall, nanos, options),
        })
    }

    /// `now`, `yesterday`, `today 10:14`, `-2h`, `2 days ago`.
    fn relative(text: &str, options: &StampOptions) -> Option<Self> {
        let now = instant(options.now().seconds).to_zoned_datetime(options.time_zone());
        let (word, clock) = text.split_once(' ').unwrap_or((text, "00:00"));
        let day = match word {
            "now" if text == word => return Some(Self::at(options.now())),
            "today" => now.date(),
            "yesterday" => now.date().yesterday().ok()?,
            "tomorrow" => now.date().tomorrow().ok()?,
            // Without a sign, `2h` could as well be to come.
            _ if text.starts_with(['-', '+']) || text.ends_with(" ago") => {
                let then = now.checked_add(text.parse::<Span>().ok()?).ok()?;
                return Some(Self::at(from_jiff(then.timestamp())));
            }
            _ => return None,
        };
        let clock = day.to_datetime(clock.trim().parse().ok()?);
        Some(Self::on_clock(clock, options))
    }
}
