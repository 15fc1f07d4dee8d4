//! Times written as a count since 1970. How large the count is tells its unit.

use std::cell::Cell;

use super::{
    DAY, Date, Spelling, Stamp,
    cursor::{Cursor, billionths, eight_digits},
    template::Digits,
};

/// 1991 to 2100. Other numbers are likelier sizes or ids, and nanoseconds in 1990 are .NET's ticks.
const LIKELY_SECONDS: std::ops::Range<u64> = 662_688_000..4_102_444_800;

/// The count that `text` starts with, and its length.
pub(in crate::time) fn epoch(text: &[u8]) -> Option<(Stamp, usize)> {
    read(text, &Cell::new(0)).map(|(stamp, len, _)| (stamp, len))
}

/// The same, and where its lesser digits are.
pub(super) fn read(text: &[u8], seen: &Cell<usize>) -> Option<(Stamp, usize, Option<Digits>)> {
    let mut cursor = Cursor::new(text, seen);
    let whole = cursor.take_while(u8::is_ascii_digit);
    let has_point = cursor.peek() == b'.' && cursor.ahead(1).is_ascii_digit();
    if has_point {
        cursor.advance(1);
    }
    let decimals = cursor.take_while(u8::is_ascii_digit);
    let exponent = cursor.attempt(|cursor| {
        cursor.one_of(b"eE")?;
        cursor.eat(b'+');
        cursor.small_number()
    });
    let runs_on = cursor.peek().is_ascii_alphanumeric()
        || (matches!(cursor.peek(), b'.' | b'-' | b'_') && cursor.ahead(1).is_ascii_alphanumeric());
    if runs_on || whole.first().is_none_or(|&digit| digit == b'0') {
        return None;
    }

    let width = whole.len() + exponent.unwrap_or(0) as usize;
    let (spelling, unit_digits) = match width {
        9 | 10 => (Spelling::EpochSeconds, 0),
        12 | 13 => (Spelling::EpochMilliseconds, 3),
        15 | 16 => (Spelling::EpochMicroseconds, 6),
        18 | 19 => (Spelling::EpochNanoseconds, 9),
        _ => return None,
    };
    let point = width - unit_digits;
    let end = cursor.offset();
    // Unless an exponent or a point in an odd place moves the digits.
    let fraction = match (exponent, unit_digits, has_point) {
        (None, 0, true) => Some(point + 1..end),
        (None, _, false) => Some(point..end),
        _ => None,
    };
    let (seconds, nanos) = match fraction.clone() {
        Some(fraction) => (
            value(&whole[..point]),
            billionths(&text[fraction.start..], fraction.len()),
        ),
        None => {
            let mut digits = [whole, decimals].concat();
            digits.resize(point + 9, b'0');
            (value(&digits[..point]), billionths(&digits[point..], 9))
        }
    };
    let digits = fraction.map(|fraction| Digits {
        high: point - 4,
        low: point - 2,
        fraction,
        radix: 100,
        free: digits_within_day(seconds),
    });
    let stamp = since_1970(seconds as i64, nanos, spelling);
    LIKELY_SECONDS
        .contains(&seconds)
        .then_some((stamp, end, digits))
}

/// How many of the last four digits could be any others, with the date the same. A day is whole hundreds.
fn digits_within_day(seconds: u64) -> usize {
    let is_one_day = |span: u64| (seconds - seconds % span) % DAY as u64 + span <= DAY as u64;
    2 + usize::from(is_one_day(1000)) + usize::from(is_one_day(10_000))
}

/// An `@`, and then seconds and nanoseconds in 24 hexadecimal digits.
pub(in crate::time) fn tai64n(text: &[u8]) -> Option<Stamp> {
    /// Writers add the ten seconds that atomic time was ahead in 1972, and most add no later leaps.
    const AHEAD: u64 = 10;
    let digits = text.strip_prefix(b"@4000000")?.get(..17)?;
    let number = u128::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?;
    let (seconds, nanos) = (((number >> 32) as u64).checked_sub(AHEAD)?, number as u32);
    let is_likely = LIKELY_SECONDS.contains(&seconds) && nanos < 1_000_000_000;
    is_likely.then(|| since_1970(seconds as i64, nanos, Spelling::Tai64n))
}

/// Of nine or ten digits.
fn value(digits: &[u8]) -> u64 {
    let (first, last) = digits.split_last_chunk().unwrap_or((digits, &[b'0'; 8]));
    let first = first
        .iter()
        .fold(0, |value, digit| value * 10 + u64::from(digit & 0xf));
    first * 100_000_000 + u64::from(eight_digits(u64::from_le_bytes(*last)))
}

pub(super) fn since_1970(seconds: i64, nanos: u32, spelling: Spelling) -> Stamp {
    Stamp {
        date: Date::Full(seconds.div_euclid(DAY) as i32),
        second: seconds.rem_euclid(DAY) as u32,
        nanos,
        offset: Some(0),
        spelling,
    }
}
