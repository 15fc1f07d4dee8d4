//! The spellings of a date.

use jiff::civil::{ISOWeekDate, Weekday};

use super::{Date, Numbers, Spelling, cursor::Cursor, day_number, widen_year, words};

/// What follows each number in Chinese and Japanese, and in Korean.
const YEAR_MARKS: [&str; 2] = ["年", "년"];
const MONTH_MARKS: [&str; 2] = ["月", "월"];
const DAY_MARKS: [&str; 2] = ["日", "일"];

/// A date, and what it lets follow.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub date: Date,
    pub spelling: Spelling,
    /// Its numbers are run together, so the clock's may be too.
    pub compact: bool,
}

impl Written {
    fn new(date: Option<Date>, spelling: Spelling) -> Option<Self> {
        Some(Self {
            date: date?,
            spelling,
            compact: false,
        })
    }

    fn compact(date: Option<Date>, spelling: Spelling) -> Option<Self> {
        let written = Self::new(date, spelling)?;
        Some(Self {
            compact: true,
            ..written
        })
    }

    pub fn read(cursor: &mut Cursor) -> Option<Self> {
        if cursor.peek().is_ascii_digit() {
            return from_number(cursor);
        }
        match cursor.name() {
            [b'I' | b'W' | b'E' | b'F'] => klog(cursor),
            word if words::is_weekday(word) => after_weekday(cursor),
            word => from_month(words::month(word)?, cursor),
        }
    }
}

/// Four digits that are likelier a year than any other number.
pub(super) fn likely_year(cursor: &mut Cursor) -> Option<u32> {
    let is_whole = cursor.digits_ahead() == 4;
    cursor.attempt(|cursor| {
        cursor
            .digits(4)
            .filter(|&year| is_whole && is_likely_year(year))
    })
}

fn is_likely_year(year: u32) -> bool {
    (1969..2100).contains(&year)
}

fn klog(cursor: &mut Cursor) -> Option<Written> {
    let date = match cursor.digits_ahead() {
        count @ (3 | 4) => Date::yearless(cursor.digits(count - 2)?, cursor.digits(2)?),
        6 => six_digits(cursor),
        8 => eight_digits(cursor),
        _ => None,
    };
    Written::new(date, Spelling::Klog)
}

fn six_digits(cursor: &mut Cursor) -> Option<Date> {
    let year = widen_year(cursor.digits(2)?);
    Date::full(year, cursor.digits(2)?, cursor.digits(2)?)
}

fn eight_digits(cursor: &mut Cursor) -> Option<Date> {
    let year = cursor.digits(4).filter(|&year| is_likely_year(year))?;
    Date::full(year, cursor.digits(2)?, cursor.digits(2)?)
}

fn after_weekday(cursor: &mut Cursor) -> Option<Written> {
    cursor.eat(b'.');
    cursor.eat(b',');
    cursor.blanks();
    if cursor.peek().is_ascii_digit() {
        return from_number(cursor);
    }
    let written = from_month(words::month(cursor.name())?, cursor)?;
    Some(match written.spelling {
        Spelling::Syslog => Written {
            spelling: Spelling::Ctime,
            ..written
        },
        _ => written,
    })
}

/// `Mar 1`, `Mar-01-2024`, `March 1st, 2024`.
fn from_month(month: u32, cursor: &mut Cursor) -> Option<Written> {
    cursor.eat(b'.');
    separator(cursor)?;
    after_month(month, cursor)
}

fn after_month(month: u32, cursor: &mut Cursor) -> Option<Written> {
    let day = cursor.small_number()?;
    skip_ordinal(cursor);
    let year = cursor.attempt(|cursor| {
        cursor.eat(b',');
        separator(cursor);
        likely_year(cursor)
    });
    match year {
        Some(year) => Written::new(Date::full(year, month, day), Spelling::MonthName),
        None => Written::new(Date::yearless(month, day), Spelling::Syslog),
    }
}

fn skip_ordinal(cursor: &mut Cursor) {
    cursor.attempt(|cursor| matches!(cursor.word(), b"st" | b"nd" | b"rd" | b"th").then_some(()));
    cursor.eat_any(&DAY_MARKS);
}

/// What stands between two parts of a date. Any blanks count as one space.
fn separator(cursor: &mut Cursor) -> Option<u8> {
    if cursor.blanks() {
        return Some(b' ');
    }
    if cursor.eat_text(". ") {
        return Some(b'.');
    }
    // JSON may escape a slash.
    let escaped = cursor.eat_text("\\/").then_some(b'/');
    escaped.or_else(|| cursor.one_of(b"-/._"))
}

fn from_number(cursor: &mut Cursor) -> Option<Written> {
    match cursor.digits_ahead() {
        1 | 2 => from_small_number(cursor),
        4 => cursor.attempt(from_year).or_else(|| chromium(cursor)),
        6 => Written::compact(six_digits(cursor), Spelling::Iso8601),
        8 | 14 | 17 => Written::compact(eight_digits(cursor), Spelling::Iso8601),
        _ => None,
    }
}

/// `0301/101400`.
fn chromium(cursor: &mut Cursor) -> Option<Written> {
    let date = Date::yearless(cursor.digits(2)?, cursor.digits(2)?);
    Written::compact(date.filter(|_| cursor.peek() == b'/'), Spelling::Klog)
}

/// `2024-03-01`, `2024/3/1`, `2024 Mar 1`, `2024年3月1日`.
fn from_year(cursor: &mut Cursor) -> Option<Written> {
    let year = cursor.digits(4)?;
    if cursor.eat_any(&YEAR_MARKS) {
        let mut marked = |marks: &[&str]| {
            cursor.blanks();
            cursor.small_number().filter(|_| cursor.eat_any(marks))
        };
        let (month, day) = (marked(&MONTH_MARKS)?, marked(&DAY_MARKS)?);
        return Written::new(Date::full(year, month, day), Spelling::Iso8601);
    }
    // A clock that was never set writes any year, but only ISO's dashes make sure that it is one.
    let separator = |cursor: &mut Cursor| separator(cursor).or_else(|| cursor.one_of(b":"));
    let between = separator(cursor).filter(|&between| between == b'-' || is_likely_year(year))?;
    if matches!(between, b'-' | b':') && (cursor.peek() == b'W' || cursor.digits_ahead() == 3) {
        return Written::new(counted_date(year as i16, cursor), Spelling::Iso8601);
    }
    let (month, spelling) = match cursor.small_number() {
        Some(month) if between != b' ' => (month, Spelling::Iso8601),
        Some(_) => return None,
        None => (words::month(cursor.name())?, Spelling::MonthName),
    };
    separator(cursor).filter(|&again| again == between)?;
    Written::new(Date::full(year, month, cursor.small_number()?), spelling)
}

/// ISO's `2024-W09-5` and `2024-061`, after the year.
fn counted_date(year: i16, cursor: &mut Cursor) -> Option<Date> {
    let date = if cursor.eat(b'W') {
        let week = cursor.digits(2).filter(|_| cursor.eat(b'-'))?;
        let weekday = Weekday::from_monday_one_offset(cursor.digits(1)? as i8).ok()?;
        ISOWeekDate::new(year, week as i8, weekday).ok()?.date()
    } else {
        let new_year = jiff::civil::Date::new(year, 1, 1).ok()?;
        new_year
            .with()
            .day_of_year(cursor.digits(3)? as i16)
            .build()
            .ok()?
    };
    let is_likely = is_likely_year(year as u32) && matches!(cursor.peek(), b' ' | b':');
    (is_likely || cursor.peek() == b'T').then(|| Date::Full(day_number(date)))
}

fn from_small_number(cursor: &mut Cursor) -> Option<Written> {
    let is_padded = cursor.digits_ahead() == 2;
    let first = cursor.small_number()?;
    if cursor.eat_any(&MONTH_MARKS) {
        cursor.blanks();
        return after_month(first, cursor);
    }
    skip_ordinal(cursor);
    let between = separator(cursor);
    if !cursor.peek().is_ascii_digit() {
        cursor.blanks();
        return after_day(first, between, cursor);
    }
    let between = between.filter(|between| b"-/.".contains(between))?;
    let is_padded = is_padded && cursor.digits_ahead() == 2;
    let second = cursor.small_number()?;
    let third = cursor.attempt(|cursor| {
        separator(cursor).filter(|&again| again == between)?;
        // Before a colon, two digits are the hour.
        let is_short = cursor.digits_ahead() == 2 && cursor.ahead(2) != b':';
        likely_year(cursor).or_else(|| is_short.then(|| cursor.digits(2))?)
    });
    match (between, third) {
        (b'-', None) if is_padded => Written::new(Date::yearless(first, second), Spelling::Logcat),
        (_, None) if !is_padded => None,
        // Nobody who writes dots puts the month first.
        (b'.', Some(year @ 100..)) if second <= 12 => {
            Written::new(Date::full(year, second, first), Spelling::Numeric)
        }
        _ => {
            let numbers = Numbers {
                first: first as u8,
                second: second as u8,
                third: third.map(|third| third as u16),
            };
            let is_date = numbers.readings().iter().any(Option::is_some);
            Written::new(
                is_date.then_some(Date::Unordered(numbers)),
                Spelling::Numeric,
            )
        }
    }
}

/// `01/Mar/2024`, `1 March 2024`, `01-Mar-24`, `01MAR2024`, `1 Mar`.
fn after_day(day: u32, between: Option<u8>, cursor: &mut Cursor) -> Option<Written> {
    let month = words::month(cursor.name())?;
    let year = cursor.attempt(|cursor| {
        if between != Some(b'.') {
            cursor.eat(b'.');
        }
        cursor.eat(b',');
        let again = separator(cursor);
        let is_hour = again == Some(b' ') && cursor.ahead(2) != b' ';
        let is_short = cursor.digits_ahead() == 2 && again == between && !is_hour;
        likely_year(cursor).or_else(|| is_short.then(|| cursor.digits(2).map(widen_year))?)
    });
    let spelling = match between {
        Some(b'/') => Spelling::CommonLog,
        _ => Spelling::MonthName,
    };
    let date = match year {
        Some(year) => Date::full(year, month, day),
        None => Date::yearless(month, day),
    };
    Written::new(date, spelling)
}

impl Numbers {
    /// The date if the day comes first, if the month does, and if the year does.
    pub(in crate::time) fn readings(self) -> [Option<Date>; 3] {
        let (first, second) = (u32::from(self.first), u32::from(self.second));
        let dated = |month, day| match self.third.map(u32::from) {
            None => Date::yearless(month, day),
            Some(year @ ..100) => Date::full(widen_year(year), month, day),
            Some(year) => Date::full(year, month, day),
        };
        let year_first = |day: u16| Date::full(widen_year(first), second, day.into());
        [
            dated(second, first),
            dated(first, second),
            self.third.and_then(year_first),
        ]
    }
}
