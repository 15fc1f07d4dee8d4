//! The spellings of a clock, and of what trails it.

use std::cell::Cell;

use super::{
    Date, Spelling, Stamp,
    cursor::Cursor,
    date::{Written, likely_year},
    template::Digits,
    zones,
};

struct Clock {
    /// Since midnight.
    second: u32,
    nanos: u32,
    /// What stands between the hour and the minute.
    between: Option<u8>,
    has_seconds: bool,
    /// Unless any has one digit, or it is a leap second.
    digits: Option<Digits>,
}

/// A date, a clock and what trails them. Returns the stamp, its length, and where its lesser digits are.
pub(super) fn after_date(mut cursor: Cursor) -> Option<(Stamp, usize, Option<Digits>)> {
    let Written {
        date,
        spelling,
        compact,
    } = Written::read(&mut cursor)?;
    let is_joined = skip_to_clock(&mut cursor);
    let clock = Clock::read(&mut cursor, compact || is_joined)?;
    // Two numbers and then two more are too little to go by.
    let needs_seconds = match date {
        Date::Yearless { .. } => spelling == Spelling::Logcat || spelling == Spelling::Klog,
        Date::Unordered(numbers) => numbers.third.is_none(),
        _ => false,
    };
    if needs_seconds && !clock.has_seconds {
        return None;
    }
    let mut stamp = Stamp {
        date,
        second: clock.second,
        nanos: clock.nanos,
        offset: zones::read(&mut cursor),
        spelling,
    };
    if let (Date::Yearless { month, day }, Spelling::Syslog | Spelling::Ctime) = (date, spelling) {
        let year = cursor.attempt(|cursor| {
            if stamp.offset.is_none() {
                zones::skip_unknown(cursor);
            }
            cursor.blanks().then(|| trailing_year(cursor))?
        });
        if let Some(dated) = year.and_then(|year| Date::full(year, month.into(), day.into())) {
            (stamp.date, stamp.spelling) = (dated, Spelling::Ctime);
            stamp.offset = stamp.offset.or_else(|| zones::read(&mut cursor));
        }
    }
    Some((stamp, cursor.offset(), clock.digits))
}

/// A year that is not the start of a host's name or address, or of another date.
fn trailing_year(cursor: &mut Cursor) -> Option<u32> {
    let year = likely_year(cursor)?;
    let runs_on = match cursor.peek() {
        b'-' | b'/' | b'.' | b'_' => cursor.ahead(1).is_ascii_alphanumeric(),
        b':' => {
            let mut after = *cursor;
            after.advance(1);
            after.take_while(u8::is_ascii_hexdigit);
            after.peek() == b':'
        }
        next => next.is_ascii_alphabetic(),
    };
    (!runs_on).then_some(year)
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
        const LEAP_SECOND: u32 = 60;
        let (hour, between) = match cursor.digits_ahead() {
            6 | 9 if may_be_compact => (cursor.digits(2)?, None),
            _ => (cursor.small_number()?, Some(cursor.one_of(b":.-_")?)),
        };
        let minute_at = cursor.offset();
        let is_short = between == Some(b':') && cursor.ahead(1) == b':';
        let minute = cursor.digits(if is_short { 1 } else { 2 })?;
        let second = match between {
            None => Some(cursor.digits(2)?),
            Some(between) => cursor.attempt(|cursor| {
                cursor.one_of(&[between, b'.'])?;
                cursor.small_number()
            }),
        };
        let second_end = cursor.offset();
        let is_padded = second_end - minute_at == 4 + usize::from(between.is_some());
        let is_run_on = cursor.peek().is_ascii_digit();
        let nanos = match (second, between) {
            (Some(_), None) if is_run_on => cursor.fraction(),
            (Some(_), _) => fraction(cursor),
            (None, Some(b':')) if !(cursor.peek() == b':' && cursor.ahead(1).is_ascii_digit()) => 0,
            (None, _) => return None,
        };
        if hour >= 24
            || minute >= 60
            || second > Some(LEAP_SECOND)
            || cursor.peek().is_ascii_digit()
        {
            return None;
        }
        let has_point = cursor.offset() > second_end && !is_run_on;
        let digits = (is_padded && second != Some(LEAP_SECOND)).then(|| Digits {
            minute: minute_at,
            second: second_end - 2,
            fraction: second_end + usize::from(has_point)..cursor.offset(),
        });
        let hour = match hour {
            1..=12 => cursor
                .attempt(meridiem)
                .map_or(hour, |start| hour % 12 + start),
            _ => hour,
        };
        Some(Self {
            second: (hour * 60 + minute) * 60 + second.unwrap_or(0).min(59),
            nanos: if second == Some(LEAP_SECOND) {
                999_999_999
            } else {
                nanos
            },
            between,
            has_seconds: second.is_some(),
            digits,
        })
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
    let Clock { second, nanos, .. } = lone_clock(&mut cursor)?;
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

fn lone_clock(cursor: &mut Cursor) -> Option<Clock> {
    let has_colon = cursor.ahead(1) == b':' || cursor.ahead(2) == b':';
    let clock = has_colon.then(|| Clock::read(cursor, false))??;
    (clock.between == Some(b':') && clock.has_seconds).then_some(clock)
}

/// Whether `text` starts with hours, minutes and seconds, and not with a hardware address.
pub(in crate::time) fn is_clock(text: &[u8]) -> bool {
    let seen = Cell::new(0);
    let mut cursor = Cursor::new(text, &seen);
    lone_clock(&mut cursor).is_some()
        && !(cursor.peek() == b':' && cursor.ahead(1).is_ascii_hexdigit())
}
