//! Reads the values of flags.

use std::time::Duration;

use huffar::Part;

type Parsed<T> = Result<T, String>;

fn split_unit(text: &str) -> (&str, String) {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    (number, unit.to_ascii_lowercase())
}

fn whole_number(text: &str) -> Parsed<u64> {
    text.parse()
        .map_err(|_| format!("`{text}` is not a whole number"))
}

/// `64K`, `8M`, `8MiB`, `8mb`: binary units, in any letter case.
pub fn size(text: &str) -> Parsed<u64> {
    let (number, unit) = split_unit(text);
    let power = match unit.as_bytes() {
        [] | [b'b'] => Some(0),
        [prefix] | [prefix, b'b' | b'i'] | [prefix, b'i', b'b'] => b"kmgt"
            .iter()
            .position(|known| known == prefix)
            .map(|position| position + 1),
        _ => None,
    };
    let power = power.ok_or("the units are K, M, G and T")?;
    whole_number(number)?
        .checked_mul(1 << (10 * power))
        .ok_or_else(|| "too large".into())
}

/// `500ms`, `2s`, `1.5m`, `1h`. A bare number is seconds.
pub fn duration(text: &str) -> Parsed<Duration> {
    const YEAR: f64 = 365.0 * 86_400.0;
    let (number, unit) = split_unit(text);
    let scale = match unit.as_str() {
        "ms" => 0.001,
        "" | "s" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        _ => return Err("the units are ms, s, m and h".into()),
    };
    let seconds = number.parse().map(|number: f64| number * scale).ok();
    let seconds = seconds.filter(|&seconds| seconds > 0.0 && seconds <= YEAR);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected a time above zero, such as 2s".into())
}

/// `5` or `5%`.
pub fn percent(text: &str) -> Parsed<u8> {
    let percent = text
        .strip_suffix('%')
        .unwrap_or(text)
        .parse()
        .ok()
        .filter(|&percent| percent <= 100);
    percent.ok_or_else(|| "expected a whole percentage, from 0 to 100".into())
}

/// What ends an archive's name.
pub fn suffix(text: &str) -> Parsed<String> {
    if text.is_empty() || text.contains('/') {
        return Err("a suffix cannot be empty or hold a `/`".into());
    }
    Ok(text.into())
}

fn range(text: &str, lowest: u64, bound: fn(&str) -> Parsed<u64>) -> Parsed<(u64, u64)> {
    let (from, to) = text.split_once("..").ok_or("expected A..B, A.. or ..B")?;
    let from = if from.is_empty() {
        lowest
    } else {
        bound(from)?
    };
    let to = if to.is_empty() { u64::MAX } else { bound(to)? };
    if from < lowest {
        return Err(format!("counting starts at {lowest}"));
    }
    if to < from {
        return Err("the range ends before it starts".into());
    }
    Ok((from, to))
}

pub fn bytes(text: &str) -> Parsed<Part> {
    range(text, 0, size).map(|(start, end)| Part::Bytes { start, end })
}

pub fn lines(text: &str) -> Parsed<Part> {
    range(text, 1, whole_number).map(|(first, last)| Part::Lines { first, last })
}

pub fn head(text: &str) -> Parsed<Part> {
    whole_number(text).map(|last| Part::Lines { first: 1, last })
}

pub fn tail(text: &str) -> Parsed<Part> {
    let count = whole_number(text)?;
    Ok(match text.starts_with('+') {
        true => Part::Lines {
            first: count.max(1),
            last: u64::MAX,
        },
        false => Part::Tail(count),
    })
}

pub fn split(text: &str) -> Parsed<Part> {
    let (number, of) = text.split_once('/').ok_or("expected K/N, such as 2/8")?;
    let (number, of) = (whole_number(number)?, whole_number(of)?);
    (1..=of)
        .contains(&number)
        .then_some(Part::Split { number, of })
        .ok_or_else(|| "K must be from 1 to N".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units_in_any_case() {
        assert_eq!(
            ["8M", "8MiB", "8mb", "8192k", "8388608"].map(size),
            [const { Ok(8 << 20) }; 5]
        );
        assert!(
            ["", "M", "-1", "1.5M", "8X", "8MBs", "99999999999T"]
                .map(size)
                .iter()
                .all(Result::is_err)
        );
    }

    #[test]
    fn durations_are_positive() {
        assert_eq!(
            ["1.5m", "90", "90000ms"].map(duration),
            [const { Ok(Duration::from_secs(90)) }; 3]
        );
        assert!(
            ["0s", "-1s", "s", "nan", "1d", "1e9"]
                .map(duration)
                .iter()
                .all(Result::is_err)
        );
    }

    #[test]
    fn ranges_may_leave_out_either_end() {
        assert_eq!(
            bytes("1K.."),
            Ok(Part::Bytes {
                start: 1024,
                end: u64::MAX
            })
        );
        assert_eq!(lines("..7"), Ok(Part::Lines { first: 1, last: 7 }));
        assert!(
            ["0..3", "5..4", "5", "a..b"]
                .map(lines)
                .iter()
                .all(Result::is_err)
        );
    }
}
