//! The names of months, weekdays and levels, in any case.

use super::months::ABROAD;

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

/// From 1, in English or [another language](ABROAD).
pub(super) fn month(word: &[u8]) -> Option<u32> {
    let is_word = |name: &&str| name.as_bytes().eq_ignore_ascii_case(word);
    let abroad = || {
        could_start_name(*word.first_chunk()?).then_some(())?;
        ABROAD.iter().position(|names| names.iter().any(is_word))
    };
    Some(position(&MONTHS, word).or_else(abroad)? as u32 + 1)
}

/// A bit for the first three bytes of each month's and weekday's name, at their [`hash`].
static NAME_STARTS: [u64; 64] = {
    const fn add(bits: &mut [u64; 64], mut names: &[&str]) {
        while let [name, rest @ ..] = names {
            let hash = hash(*name.as_bytes().first_chunk().unwrap());
            bits[hash / 64] |= 1 << (hash % 64);
            names = rest;
        }
    }
    let (mut bits, mut lists) = ([0; 64], ABROAD.as_slice());
    add(&mut bits, &MONTHS);
    add(&mut bits, &WEEKDAYS);
    while let [names, rest @ ..] = lists {
        add(&mut bits, names);
        lists = rest;
    }
    bits
};

/// Twelve bits, which are the same in any case.
const fn hash([first, second, third]: [u8; 3]) -> usize {
    let lower = u32::from_le_bytes([first, second, third, 0]) | 0x20_2020;
    (lower.wrapping_mul(0x9e37_79b1) >> 20) as usize
}

/// Whether a month's or a weekday's name could start so. Few other words pass.
#[inline(always)]
pub(super) fn could_start_name(start: [u8; 3]) -> bool {
    let hash = hash(start);
    NAME_STARTS[hash / 64] >> (hash % 64) & 1 == 1
}

pub(super) fn is_weekday(word: &[u8]) -> bool {
    position(&WEEKDAYS, word).is_some()
}

pub(in crate::time) fn is_level(word: &[u8]) -> bool {
    if matches!(word, b"INFO" | b"WARN" | b"DEBUG" | b"ERROR") {
        return true;
    }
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
