//! The names of months, weekdays and levels, in any case.

use super::months;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

/// Which of `names` `word` is, or abbreviates to three letters or more.
#[inline(always)]
fn position<const N: usize>(names: &[&str; N], word: &[u8]) -> Option<usize> {
    let first = word.first_chunk::<3>()?.map(|letter| letter | 0x20);
    let starts_so = |name: &&str| name.as_bytes().first_chunk() == Some(&first);
    let found = names.iter().position(starts_so)?;
    let name = names[found].as_bytes().get(..word.len())?;
    name.eq_ignore_ascii_case(word).then_some(found)
}

/// From 1, in English or [another language](months).
pub(super) fn month(word: &[u8]) -> Option<u32> {
    let english = position(&MONTHS, word).map(|found| found as u32 + 1);
    english.or_else(|| months::abroad(word))
}

pub(super) fn is_weekday(word: &[u8]) -> bool {
    position(&WEEKDAYS, word).is_some()
}

pub(in crate::time) fn is_level(word: &[u8]) -> bool {
    let mut lower = [0; 11];
    let Some(lower) = lower.get_mut(..word.len()) else {
        return false;
    };
    lower.copy_from_slice(word);
    lower.make_ascii_lowercase();
    matches!(word, [b'D' | b'I' | b'W' | b'E' | b'F'])
        || matches!(
            &*lower,
            b"trace"
                | b"verbose"
                | b"debug"
                | b"dbg"
                | b"debu"
                | b"fine"
                | b"info"
                | b"inf"
                | b"information"
                | b"notice"
                | b"warn"
                | b"warning"
                | b"wrn"
                | b"err"
                | b"erro"
                | b"error"
                | b"severe"
                | b"crit"
                | b"critical"
                | b"alert"
                | b"emerg"
                | b"fata"
                | b"fatal"
                | b"panic"
        )
}
