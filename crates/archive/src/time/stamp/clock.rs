//! The spellings of a clock, and of what trails it.

use std::cell::Cell;

use super::{
    Date, Spelling, Stamp,
    cursor::Cursor,
    date::{Written, likely_year},
    template::Digits,
    words, zones,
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
    let may_be_compact = compact || is_joined || spelling == Spelling::Iso8601;
    let clock = Clock::read(&mut cursor, may_be_compact)?;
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
        offset: clock.offset(&mut cursor),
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
    const PHRASES: [&str; 8] = [" at ", " - ", " -- ", " @ ", " | ", "\",\"", "][", "] ["];
    cursor.attempt(skip_weekday);
    if cursor.eat_text("::") || cursor.one_of(b"Tt_-:/").is_some() {
        return !cursor.blanks();
    }
    if !cursor.ahead(1).is_ascii_digit() && (skip_key(cursor, b"time") || cursor.eat_any(&PHRASES))
    {
        return false;
    }
    cursor.one_of(b",;|.");
    cursor.blanks();
    false
}

/// ` Fri`, `(Fri)`, ` 金曜日` or ` 星期五`, after a date.
fn skip_weekday(cursor: &mut Cursor) -> Option<()> {
    cursor.eat(b' ');
    let is_enclosed = cursor.eat(b'(');
    let name = str::from_utf8(cursor.name()).ok()?;
    let is_weekday = words::is_weekday(name.as_bytes())
        || name.starts_with("星期")
        || name.ends_with("曜日")
        || name.ends_with("요일")
        || (is_enclosed && name.len() == 3 && !name.is_ascii());
    (is_weekday && (!is_enclosed || cursor.eat(b')'))).then_some(())
}

/// Passes from one value to the next, if that is under this key of JSON or logfmt.
fn skip_key(cursor: &mut Cursor, key: &[u8]) -> bool {
    let skip = |cursor: &mut Cursor| {
        cursor.take_while(|byte| b"\"', \t".contains(byte));
        cursor.word().eq_ignore_ascii_case(key).then_some(())?;
        cursor.one_of(b"\"'");
        cursor.one_of(b"=:")?;
        cursor.take_while(|byte| b"\"' ".contains(byte));
        Some(())
    };
    cursor.attempt(skip).is_some()
}

impl Clock {
    fn read(cursor: &mut Cursor, may_be_compact: bool) -> Option<Self> {
        const LEAP_SECOND: u32 = 60;
        let leading_half = cursor.attempt(eastern_half);
        let (hour, between) = match cursor.digits_ahead() {
            6 | 9 if may_be_compact => (cursor.digits(2)?, None),
            _ => {
                let hour = cursor.small_number()?;
                match cursor.one_of(b":.-_") {
                    None => return Self::in_units(hour, leading_half, cursor),
                    between => (hour, between),
                }
            }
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
            high: minute_at,
            low: second_end - 2,
            fraction: second_end + usize::from(has_point)..cursor.offset(),
            radix: 60,
            free: 4,
        });
        let hour = in_day(hour, leading_half, cursor);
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

    /// `10h14m07s` or `10时14分07秒`, after the hour's digits.
    fn in_units(hour: u32, leading_half: Option<u32>, cursor: &mut Cursor) -> Option<Self> {
        let mut after = |units: &[&str]| {
            cursor.eat_any(units).then(|| cursor.blanks())?;
            cursor.small_number().filter(|&number| number < 60)
        };
        let (minute, second) = (after(&["h", "时", "時", "시"])?, after(&["m", "分", "분"])?);
        let nanos = fraction(cursor);
        (hour < 24 && cursor.eat_any(&["s", "秒", "초"])).then(|| Self {
            second: (in_day(hour, leading_half, cursor) * 60 + minute) * 60 + second,
            nanos,
            between: None,
            has_seconds: true,
            digits: None,
        })
    }

    /// The offset that trails it. After microseconds, Db2 and WMI give it in minutes.
    fn offset(&self, cursor: &mut Cursor) -> Option<i32> {
        let has_micros = self
            .digits
            .as_ref()
            .is_some_and(|own| own.fraction.len() == 6);
        zones::read(cursor).or_else(|| has_micros.then(|| cursor.attempt(zones::in_minutes))?)
    }
}

/// `hour` on a clock of 24, by the half of the day that led it or that comes next.
fn in_day(hour: u32, leading_half: Option<u32>, cursor: &mut Cursor) -> u32 {
    let half = (hour <= 12).then(|| leading_half.or_else(|| cursor.attempt(meridiem)));
    half.flatten().map_or(hour, |start| hour % 12 + start)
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
    cursor.eat_any(&[" ", "\u{202f}", "\u{a0}"]);
    let Some(half) = cursor.one_of(b"APap") else {
        return eastern_half(cursor);
    };
    let is_whole = cursor.eat_any(&["M", "m", ".M.", ".m.", ". m.", ".\u{a0}m."]);
    let runs_on = cursor.peek().is_ascii_alphanumeric() || matches!(cursor.peek(), b'-' | b'_');
    (is_whole && !runs_on).then_some(if half | 0x20 == b'p' { 12 } else { 0 })
}

/// The same in Chinese, Japanese and Korean, where it more often leads the clock.
fn eastern_half(cursor: &mut Cursor) -> Option<u32> {
    let start = match cursor.eat_any(&["上午", "午前", "오전"]) {
        true => 0,
        false => cursor.eat_any(&["下午", "午後", "오후"]).then_some(12)?,
    };
    cursor.eat(b' ');
    Some(start)
}

/// `10:14:00 2024-03-01`, or `10:14:00.000 UTC Fri Mar 1 2024`.
pub(super) fn before_date(mut cursor: Cursor) -> Option<(Stamp, usize)> {
    let Clock { second, nanos, .. } = lone_clock(&mut cursor)?;
    if let Some(date) = cursor.attempt(cmtrace_date) {
        let stamp = Stamp {
            date,
            second,
            nanos,
            offset: None,
            spelling: Spelling::Numeric,
        };
        return Some((stamp, cursor.offset()));
    }
    let offset = zones::read(&mut cursor);
    let is_apart = skip_key(&mut cursor, b"date") || cursor.eat_any(&["][", "] ["]) || {
        cursor.eat(b',');
        cursor.blanks()
    };
    let written = is_apart.then(|| Written::read(&mut cursor))??;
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

/// `+300" date="03-01-2024`, which follows the clock in Configuration Manager's logs. Its writers
/// disagree on the offset's sign, so the clock is taken as local.
fn cmtrace_date(cursor: &mut Cursor) -> Option<Date> {
    cursor.take_while(|byte| matches!(byte, b'+' | b'-' | b'0'..=b'9'));
    cursor.eat_text("\" date=\"").then_some(())?;
    let mut number = || cursor.small_number().filter(|_| cursor.eat(b'-'));
    let (month, day) = (number()?, number()?);
    Date::full(likely_year(cursor)?, month, day)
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
