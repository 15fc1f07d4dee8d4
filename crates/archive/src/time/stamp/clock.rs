//! The spellings of a clock, and of what trails it.

use super::{
    Date, Spelling, Stamp,
    cursor::Cursor,
    date::{Written, likely_year},
    words::is_level,
    zones,
};

/// A stamp up to its minute.
#[derive(Clone, Copy)]
pub(super) struct Minute {
    written: Written,
    clock: Clock,
}

#[derive(Clone, Copy)]
struct Clock {
    hour: u32,
    minute: u32,
    /// What stands between them.
    between: Option<u8>,
}

impl Minute {
    pub fn read(cursor: &mut Cursor) -> Option<Self> {
        let written = Written::read(cursor)?;
        let is_joined = skip_to_clock(cursor);
        let clock = Clock::read(cursor, written.compact || is_joined)?;
        Some(Self { written, clock })
    }

    /// Reads the rest, and returns the stamp and where it ends.
    #[inline]
    pub fn finish(&self, mut cursor: Cursor) -> Option<(Stamp, usize)> {
        let Written { date, spelling, .. } = self.written;
        // Two numbers and then two more are too little to go by.
        let needs_seconds = match date {
            Date::Yearless { .. } => spelling == Spelling::Logcat || spelling == Spelling::Klog,
            Date::Unordered(numbers) => numbers.third.is_none(),
            _ => false,
        };
        let (second, nanos) = self.clock.finish(&mut cursor, needs_seconds)?;
        let mut stamp = Stamp {
            date,
            second,
            nanos,
            offset: zones::read(&mut cursor),
            spelling,
        };
        match (date, spelling) {
            (Date::Yearless { month, day }, Spelling::Syslog | Spelling::Ctime) => {
                let year = cursor.attempt(|cursor| {
                    if stamp.offset.is_none() {
                        zones::skip_unknown(cursor);
                    }
                    cursor.blanks().then(|| trailing_year(cursor))?
                });
                let dated = year.and_then(|year| Date::full(year, month.into(), day.into()));
                if let Some(dated) = dated {
                    (stamp.date, stamp.spelling) = (dated, Spelling::Ctime);
                    stamp.offset = stamp.offset.or_else(|| zones::read(&mut cursor));
                }
            }
            (Date::Unordered(numbers), _)
                if matches!(numbers.third, Some(..100)) && is_spark(cursor) =>
            {
                stamp.spelling = Spelling::Spark;
            }
            _ => {}
        }
        Some((stamp, cursor.offset()))
    }
}

/// A year that is not the start of a host's name or address, or of another date.
fn trailing_year(cursor: &mut Cursor) -> Option<u32> {
    let year = likely_year(cursor)?;
    let runs_on = match cursor.peek() {
        b'-' | b'/' | b'.' | b'_' => cursor.ahead(1).is_ascii_alphanumeric(),
        b':' => {
            cursor.rest()[1..]
                .iter()
                .find(|byte| !byte.is_ascii_hexdigit())
                == Some(&b':')
        }
        next => next.is_ascii_alphabetic(),
    };
    (!runs_on).then_some(year)
}

/// Whether ` LEVEL Name: ` follows, as in Spark's default pattern, which puts the year first.
fn is_spark(mut cursor: Cursor) -> bool {
    let has_level = cursor.eat(b' ') && is_level(cursor.word()) && cursor.eat(b' ');
    let name = cursor.rest().split(|&byte| byte == b' ').next();
    has_level && name.is_some_and(|name| name.len() > 1 && name.ends_with(b":"))
}

/// Passes what stands between a date and its clock, and returns whether that binds them into one word.
fn skip_to_clock(cursor: &mut Cursor) -> bool {
    const PHRASES: [&str; 9] = [
        " at ",
        " - ",
        " @ ",
        " | ",
        " time=",
        "\",\"time\":\"",
        "\",\"",
        "][",
        "] [",
    ];
    if cursor.eat_text("::") || cursor.one_of(b"Tt_-:/").is_some() {
        return !cursor.blanks();
    }
    if !cursor.ahead(1).is_ascii_digit() && PHRASES.iter().any(|phrase| cursor.eat_text(phrase)) {
        return false;
    }
    cursor.one_of(b",;|.");
    cursor.blanks();
    false
}

impl Clock {
    fn read(cursor: &mut Cursor, may_be_compact: bool) -> Option<Self> {
        let (hour, between, minute) = match cursor.digits_ahead() {
            6 | 9 if may_be_compact => (cursor.digits(2)?, None, cursor.digits(2)?),
            _ => {
                let (hour, between) = (cursor.small_number()?, cursor.one_of(b":.-_")?);
                let is_short = between == b':' && cursor.ahead(1) == b':';
                let minute = cursor.digits(if is_short { 1 } else { 2 })?;
                (hour, Some(between), minute)
            }
        };
        (hour < 24 && minute < 60).then_some(Self {
            hour,
            minute,
            between,
        })
    }

    /// Reads up to AM or PM, and returns the second of the day and its fraction.
    #[inline]
    fn finish(&self, cursor: &mut Cursor, needs_seconds: bool) -> Option<(u32, u32)> {
        const LEAP_SECOND: u32 = 60;
        let second = match self.between {
            None => Some(cursor.digits(2)?),
            Some(between) => cursor.attempt(|cursor| {
                cursor.one_of(&[between, b'.'])?;
                cursor.small_number()
            }),
        };
        let has_more = cursor.peek() == b':' && cursor.ahead(1).is_ascii_digit();
        let (second, nanos) = match second {
            Some(second @ ..LEAP_SECOND) => (second, self.fraction(cursor)),
            Some(LEAP_SECOND) => (59, self.fraction(cursor).max(999_999_999)),
            None if self.between == Some(b':') && !needs_seconds && !has_more => (0, 0),
            _ => return None,
        };
        if cursor.peek().is_ascii_digit() {
            return None;
        }
        let hour = match self.hour {
            1..=12 => cursor.attempt(meridiem).map(|start| self.hour % 12 + start),
            _ => None,
        };
        let minutes = hour.unwrap_or(self.hour) * 60 + self.minute;
        Some((minutes * 60 + second, nanos))
    }

    #[inline]
    fn fraction(&self, cursor: &mut Cursor) -> u32 {
        match cursor.peek() {
            b'0'..=b'9' if self.between.is_none() => cursor.fraction(),
            _ => fraction(cursor),
        }
    }
}

/// The part of a second that comes next, if any, in billionths.
#[inline]
pub(super) fn fraction(cursor: &mut Cursor) -> u32 {
    let read = |cursor: &mut Cursor| {
        let point = cursor.one_of(b".,:")?;
        let start = cursor.offset();
        let nanos = cursor.fraction();
        let is_fraction = match (point, cursor.offset() - start) {
            (_, 0) => false,
            (b'.', _) => true,
            // Otherwise it is the next column.
            (b',', count) => count <= 9 && !matches!(cursor.peek(), b',' | b'.'),
            (_, count) => count == 3 && cursor.peek() != b'.',
        };
        is_fraction.then_some(nanos)
    };
    cursor.attempt(read).unwrap_or(0)
}

/// The hour at which the half of the day starts.
#[inline]
fn meridiem(cursor: &mut Cursor) -> Option<u32> {
    const NARROW_SPACE: &str = "\u{202f}";
    if !cursor.eat(b' ') {
        cursor.eat_text(NARROW_SPACE);
    }
    let half = cursor.one_of(b"APap")?;
    let is_whole = cursor.one_of(b"Mm").is_some() || cursor.eat_text(".m.");
    let runs_on = cursor.peek().is_ascii_alphanumeric() || matches!(cursor.peek(), b'-' | b'_');
    (is_whole && !runs_on).then_some(if half | 0x20 == b'p' { 12 } else { 0 })
}

/// `10:14:00 2024-03-01`, or `10:14:00.000 UTC Fri Mar 1 2024`.
pub(super) fn before_date(mut cursor: Cursor) -> Option<(Stamp, usize)> {
    let (second, nanos) = lone_clock(&mut cursor)?;
    let offset = zones::read(&mut cursor);
    cursor.eat(b',');
    let written = cursor.blanks().then(|| Written::read(&mut cursor))??;
    let has_year = match written.date {
        Date::Unordered(numbers) => matches!(numbers.third, Some(100..)),
        date => matches!(date, Date::Full(_)) && !written.compact,
    };
    // With a clock of its own, the date is the message's.
    let mut after = cursor;
    skip_to_clock(&mut after);
    let has_clock = Clock::read(&mut after, false).is_some();
    let stamp = Stamp {
        date: written.date,
        second,
        nanos,
        offset,
        spelling: written.spelling,
    };
    (has_year && !has_clock).then_some((stamp, cursor.offset()))
}

fn lone_clock(cursor: &mut Cursor) -> Option<(u32, u32)> {
    let clock = Clock::read(cursor, false).filter(|clock| clock.between == Some(b':'))?;
    (cursor.peek() == b':').then(|| clock.finish(cursor, true))?
}

/// Whether `text` starts with hours, minutes and seconds, and not with a hardware address.
pub(in crate::time) fn is_clock(text: &[u8]) -> bool {
    let mut cursor = Cursor::at(text, 0);
    lone_clock(&mut cursor).is_some()
        && !(cursor.peek() == b':' && cursor.ahead(1).is_ascii_hexdigit())
}
