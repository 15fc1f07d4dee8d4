//! Names and numbers, as people are shown them.

use std::{fmt::Write, path::Path};

/// Text from outside, made safe for a terminal: control characters, direction overrides and bytes
/// that are not UTF-8 become escapes.
pub fn escaped(bytes: &[u8]) -> String {
    let mut out = String::new();
    for chunk in bytes.utf8_chunks() {
        for char in chunk.valid().chars() {
            match char {
                '\t'
                | '\n'
                | '\r'
                | '\u{80}'..='\u{9f}'
                | '\u{2028}'..='\u{202e}'
                | '\u{2066}'..='\u{2069}' => {
                    out.extend(char.escape_default());
                }
                _ if char.is_control() => drop(write!(out, r"\x{:02x}", u32::from(char))),
                _ => out.push(char),
            }
        }
        out += &chunk.invalid().escape_ascii().to_string();
    }
    out
}

/// A path, made safe for a terminal.
pub fn shown(path: &Path) -> String {
    escaped(path.as_os_str().as_encoded_bytes())
}

/// `512 B`, `1.50 KiB`, `136 MiB`.
pub fn size(bytes: u64) -> String {
    const UNITS: [&str; 7] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let unit = bytes.checked_ilog(1024).unwrap_or(0);
    let value = bytes as f64 / 1024f64.powi(unit as i32);
    let decimals = if unit == 0 {
        0
    } else {
        usize::from(value < 100.0) + usize::from(value < 10.0)
    };
    format!("{value:.decimals$} {}", UNITS[unit as usize])
}

/// How many times larger the content is than what stores it.
pub fn ratio(content: u64, stored: u64) -> f64 {
    content as f64 / stored.max(1) as f64
}

/// `1,234,567`.
pub fn number(value: u64) -> String {
    let digits = value.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    groups
        .map(String::from_utf8_lossy)
        .collect::<Vec<_>>()
        .join(",")
}

/// `1 byte`, `1,024 bytes`.
pub fn counted(count: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        number(count),
        if count == 1 { "" } else { "s" }
    )
}

/// `2024-02-29 13:05:00`, in UTC.
pub fn date(unix_seconds: i64) -> String {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let (days, second) = (
        unix_seconds.div_euclid(86_400),
        unix_seconds.rem_euclid(86_400),
    );
    // The calendar repeats every 400 years, so the loops below are short.
    let (mut year, mut day) = (
        1970 + 400 * days.div_euclid(DAYS_IN_400_YEARS),
        days.rem_euclid(DAYS_IN_400_YEARS),
    );
    let leap_day = |year: i64| i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    while day >= 365 + leap_day(year) {
        day -= 365 + leap_day(year);
        year += 1;
    }
    let mut month = 1;
    for len in [31, 28 + leap_day(year), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if day < len {
            break;
        }
        (day, month) = (day - len, month + 1);
    }
    format!(
        "{year:04}-{month:02}-{:02} {:02}:{:02}:{:02}",
        day + 1,
        second / 3600,
        second / 60 % 60,
        second % 60
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_drive_a_terminal() {
        assert_eq!(
            escaped(b"a\x1b[2J\n\xff\xc2\x9b\xc3\xa9"),
            r"a\x1b[2J\n\xff\u{9b}é"
        );
    }

    #[test]
    fn sizes_counts_and_dates_read_well() {
        assert_eq!(
            [0, 1536, 142_361_502].map(size),
            ["0 B", "1.50 KiB", "136 MiB"]
        );
        assert_eq!(
            [0, 999, 1000, 1_234_567].map(number),
            ["0", "999", "1,000", "1,234,567"]
        );
        assert_eq!(
            [1, 1234].map(|count| counted(count, "line")),
            ["1 line", "1,234 lines"]
        );
        assert_eq!(
            [1_709_211_900, -1].map(date),
            ["2024-02-29 13:05:00", "1969-12-31 23:59:59"]
        );
    }
}
