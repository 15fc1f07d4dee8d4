//! The spellings of an offset from UTC.

use super::cursor::Cursor;

/// The offset that comes next, in seconds.
#[inline]
pub(super) fn read(cursor: &mut Cursor) -> Option<i32> {
    cursor.attempt(|cursor| {
        let is_apart = cursor.blanks();
        match cursor.peek() {
            b'Z' | b'z' if !is_apart && !cursor.ahead(1).is_ascii_lowercase() => {
                cursor.advance(1);
                Some(0)
            }
            b'-' if is_apart && is_amount(*cursor) => None,
            b'+' | b'-' | 0xe2 => numeric(cursor, 2),
            letter if letter.is_ascii_alphabetic() => named(cursor),
            // Square brackets more often hold a thread's or a logger's name.
            b'(' => {
                cursor.advance(1);
                named(cursor).filter(|_| cursor.eat(b')'))
            }
            _ => None,
        }
    })
}

/// `-12 items`, with which a message may start. Nobody lives west of -11.
fn is_amount(mut cursor: Cursor) -> bool {
    cursor.advance(1);
    cursor.small_number().is_some_and(|hours| hours > 11) && cursor.peek() != b':'
}

/// `+060` or `-300`.
pub(super) fn in_minutes(cursor: &mut Cursor) -> Option<i32> {
    let sign = if cursor.one_of(b"+-")? == b'+' { 1 } else { -1 };
    let minutes = (cursor.digits_ahead() == 3).then(|| cursor.digits(3))??;
    (minutes <= 14 * 60 && minutes % 15 == 0).then_some(sign * 60 * minutes as i32)
}

/// Passes a name that could be a zone's, such as one that several zones share.
#[inline]
pub(super) fn skip_unknown(cursor: &mut Cursor) {
    cursor.attempt(|cursor| {
        cursor.blanks();
        let name = cursor.peek().is_ascii_uppercase().then(|| cursor.word())?;
        let is_name = (3..=5).contains(&name.len()) && name.iter().all(u8::is_ascii_uppercase);
        (is_name && name.ends_with(b"T")).then_some(())
    });
}

/// `+01`, `+0100` or `+01:00`, with at least `least` digits for the hours.
fn numeric(cursor: &mut Cursor, least: usize) -> Option<i32> {
    const MINUS_SIGN: &str = "\u{2212}";
    let sign = match cursor.one_of(b"+-") {
        Some(b'+') => 1,
        Some(_) => -1,
        None => cursor.eat_text(MINUS_SIGN).then_some(-1)?,
    };
    let count = cursor.digits_ahead();
    let (hours, minutes) = match count {
        4 => (cursor.digits(2)?, Some(cursor.digits(2)?)),
        1 | 2 => {
            let hours = cursor.digits(count)?;
            let minutes = cursor.attempt(|cursor| cursor.eat(b':').then(|| cursor.digits(2))?);
            (hours, minutes)
        }
        _ => return None,
    };
    // Hours alone could be a message's negative number.
    let is_number = count < least
        || cursor.peek().is_ascii_alphanumeric()
        || cursor.peek() == b'%'
        || (cursor.peek() == b'.' && cursor.ahead(1).is_ascii_digit());
    // As in `10:14:07-1200-INFO`, where it is a process's number.
    let is_column = sign < 0 && count == 4 && cursor.peek() == b'-';
    let minutes = minutes.or((!is_number).then_some(0))?;
    let is_offset = !is_column && hours <= 14 && minutes < 60 && minutes % 15 == 0;
    is_offset.then_some(sign * (hours * 3600 + minutes * 60) as i32)
}

fn named(cursor: &mut Cursor) -> Option<i32> {
    let name = cursor.word();
    let minutes = minutes_east(name)?;
    if minutes == 0
        && let Some(offset) = cursor.attempt(|cursor| numeric(cursor, 1))
    {
        return Some(offset);
    }
    let is_host = match cursor.peek() {
        b'-' | b'.' | b'_' => cursor.ahead(1).is_ascii_alphanumeric(),
        next => next.is_ascii_digit() || next == b'=',
    };
    (!is_host).then_some(minutes * 60)
}

/// Names that stand for one offset. CST, IST and AST stand for several, and GET, CAT and EAT are
/// likelier words, so they are read as no zone at all.
fn minutes_east(name: &[u8]) -> Option<i32> {
    const HOUR: i32 = 60;
    Some(match name {
        b"UTC" | b"utc" | b"GMT" | b"gmt" | b"UT" | b"Z" | b"WET" => 0,
        b"CET" | b"MET" | b"MEZ" | b"BST" | b"WEST" | b"WAT" => HOUR,
        b"CEST" | b"MEST" | b"MESZ" | b"EET" | b"SAST" => 2 * HOUR,
        b"EEST" | b"MSK" | b"IDT" | b"TRT" => 3 * HOUR,
        b"IRST" => 3 * HOUR + 30,
        b"MSD" | b"SAMT" | b"AZT" => 4 * HOUR,
        b"IRDT" | b"AFT" => 4 * HOUR + 30,
        b"PKT" | b"YEKT" | b"UZT" => 5 * HOUR,
        b"NPT" => 5 * HOUR + 45,
        b"OMST" | b"BTT" | b"KGT" => 6 * HOUR,
        b"WIB" | b"ICT" | b"KRAT" | b"NOVT" => 7 * HOUR,
        b"HKT" | b"SGT" | b"AWST" | b"WITA" | b"MYT" | b"PHT" | b"IRKT" => 8 * HOUR,
        b"JST" | b"KST" | b"WIT" | b"YAKT" | b"PWT" => 9 * HOUR,
        b"ACST" => 9 * HOUR + 30,
        b"AEST" | b"ChST" | b"VLAT" | b"PGT" => 10 * HOUR,
        b"ACDT" => 10 * HOUR + 30,
        b"AEDT" | b"MAGT" => 11 * HOUR,
        b"NZST" | b"FJT" | b"PETT" => 12 * HOUR,
        b"CHAST" => 12 * HOUR + 45,
        b"NZDT" => 13 * HOUR,
        b"CHADT" => 13 * HOUR + 45,
        b"BRST" | b"WGST" => -2 * HOUR,
        b"NDT" => -2 * HOUR - 30,
        b"ADT" | b"BRT" | b"ART" | b"CLST" | b"UYT" | b"WGT" => -3 * HOUR,
        b"NST" => -3 * HOUR - 30,
        b"EDT" | b"edt" | b"CLT" | b"VET" => -4 * HOUR,
        b"EST" | b"CDT" | b"PET" | b"COT" => -5 * HOUR,
        b"MDT" => -6 * HOUR,
        b"MST" | b"PDT" | b"pdt" => -7 * HOUR,
        b"PST" | b"pst" | b"AKDT" => -8 * HOUR,
        b"AKST" | b"HDT" => -9 * HOUR,
        b"HST" => -10 * HOUR,
        _ => return None,
    })
}
