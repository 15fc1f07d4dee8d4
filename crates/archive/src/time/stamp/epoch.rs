//! Times written as a count since 1970. How large the count is tells its unit.

use super::{DAY, Date, Spelling, Stamp, cursor::Cursor};

/// 1990 to 2100. Other numbers are likelier sizes or ids.
const LIKELY_SECONDS: std::ops::Range<u64> = 631_152_000..4_102_444_800;

/// The count that `text` starts with, and its length.
pub(in crate::time) fn epoch(text: &[u8]) -> Option<(Stamp, usize)> {
    let mut cursor = Cursor::at(text, 0);
    let whole = &text[..cursor.digits_ahead()];
    cursor.advance(whole.len());
    let mut decimals: &[u8] = &[];
    if cursor.peek() == b'.' && cursor.ahead(1).is_ascii_digit() {
        cursor.advance(1);
        decimals = &cursor.rest()[..cursor.digits_ahead()];
        cursor.advance(decimals.len());
    }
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
    let mut digits = whole.iter().chain(decimals);
    let mut take = |count| {
        let mut next = || digits.next().map_or(0, |digit| u64::from(digit - b'0'));
        (0..count).fold(0, |value, _| value * 10 + next())
    };
    let (seconds, nanos) = (take(width - unit_digits), take(9));
    let stamp = since_1970(seconds as i64, nanos as u32, spelling);
    LIKELY_SECONDS
        .contains(&seconds)
        .then_some((stamp, cursor.offset()))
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
