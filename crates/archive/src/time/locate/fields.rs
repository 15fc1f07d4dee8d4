//! Stamps in any other position, named by how many fields come before them.

use super::FIELD_REACH;
use crate::time::stamp::{Scanner, Stamp, is_clock};

/// More words than these are a message.
const MOST_WORDS: usize = 12;
/// A date after one of these is what a sentence is about.
const PROSE: [&str; 14] = [
    "after", "at", "before", "by", "due", "expired", "expires", "for", "from", "is", "since", "to",
    "until", "was",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Field {
    /// What separates the fields. A space stands for any blanks.
    pub delimiter: u8,
    /// How many come before it.
    pub number: u8,
    pub is_indented: bool,
    /// It holds a count since 1970, and not a date.
    pub is_count: bool,
}

impl Field {
    /// The field that `stamp` is in, if `lead` comes before it.
    pub fn of(lead: &[u8], stamp: &Stamp) -> Option<Self> {
        let last = lead.iter().rfind(|byte| !b" [({<\"'".contains(byte));
        let (delimiter, number) = match last {
            Some(&delimiter @ (b',' | b';' | b'|' | b'\t')) => {
                (delimiter, count_columns(lead, delimiter))
            }
            // It is under a key.
            Some(b'=') if !lead.ends_with(b"== ") && lead.iter().any(u8::is_ascii_alphabetic) => {
                return None;
            }
            _ => (b' ', Some(count_words(lead)).filter(|&n| n <= MOST_WORDS)?),
        };
        Some(Self {
            delimiter,
            number: number.try_into().ok()?,
            is_indented: matches!(lead.first(), Some(b' ' | b'\t')),
            is_count: stamp.spelling.is_count(),
        })
    }
}

fn count_columns(lead: &[u8], delimiter: u8) -> usize {
    let unquoted = lead.split(|&byte| byte == b'"').step_by(2).flatten();
    unquoted.filter(|&&byte| byte == delimiter).count()
}

/// What is in closed brackets counts as one word.
fn count_words(lead: &[u8]) -> usize {
    let (mut words, mut is_in_word, mut opened) = (0, false, None);
    for &byte in lead {
        let is_blank = matches!(byte, b' ' | b'\t');
        words += usize::from(!is_blank && !is_in_word);
        is_in_word = !is_blank;
        match byte {
            b'[' | b'(' => opened = Some(words),
            b']' | b')' => words = opened.take().unwrap_or(words),
            _ => {}
        }
    }
    words
}

/// The word that `lead` ends with, past any punctuation.
pub(super) fn last_word(lead: &[u8]) -> &[u8] {
    let mut words = lead.rsplit(|byte| !byte.is_ascii_alphanumeric());
    words.find(|word| !word.is_empty()).unwrap_or_default()
}

/// Whether `lead` is a heading such as `Log started: `.
pub(super) fn is_heading(lead: &[u8]) -> bool {
    let is_last = |word: &&str| last_word(lead).eq_ignore_ascii_case(word.as_bytes());
    lead.ends_with(b": ") && count_words(lead) <= 2 && ["started", "ended"].iter().any(is_last)
}

/// Whether `lead` is how Rails starts a request: `Started GET "/" for 10.0.0.1 at `.
pub(super) fn is_rails(lead: &[u8]) -> bool {
    lead.starts_with(b"Started ") && lead.ends_with(b" at ") && lead.contains(&b'"')
}

pub(super) fn is_prose(lead: &[u8]) -> bool {
    let word = last_word(lead);
    lead.ends_with(b" ") && PROSE.iter().any(|prose| prose.as_bytes() == word)
}

/// The stamps near the start of `line` with their offsets, and counts too if `counts` is set.
pub(super) fn stamps<'a, 'b>(
    line: &'a [u8],
    counts: bool,
    scanner: &'a mut Scanner<'b>,
) -> Stamps<'a, 'b> {
    let reach = match scanner.has_format() {
        true => line.len().min(8 * FIELD_REACH),
        false if starts_with_uptime(line) => 0,
        false => line.len().min(FIELD_REACH),
    };
    Stamps {
        counts,
        line,
        scanner,
        offset: 0,
        reach,
        met_clock: false,
    }
}

pub(super) struct Stamps<'a, 'b> {
    line: &'a [u8],
    counts: bool,
    scanner: &'a mut Scanner<'b>,
    offset: usize,
    reach: usize,
    /// A clock with no date ended the search: it is the line's own time, and later dates are not.
    pub met_clock: bool,
}

impl Iterator for Stamps<'_, '_> {
    type Item = (usize, Stamp);

    fn next(&mut self) -> Option<Self::Item> {
        let has_format = self.scanner.has_format();
        while self.offset < self.reach {
            // Only a format can start with anything but a word.
            let may_start = |byte: &u8| has_format || byte.is_ascii_alphanumeric() || *byte == b'{';
            let Some(skipped) = self.line[self.offset..self.reach]
                .iter()
                .position(may_start)
            else {
                break;
            };
            let start = self.offset + skipped;
            let (lead, text) = self.line.split_at(start);
            let word_len = text
                .iter()
                .take_while(|b| b.is_ascii_alphanumeric())
                .count();
            self.offset = start + word_len.max(1);
            if !has_format {
                if matches!(text, [b'{', b'"' | b'\'', ..]) {
                    break;
                }
                if word_len == 0 || is_joined(lead) {
                    continue;
                }
            }
            let count = (self.counts && word_len >= 9).then(|| self.scanner.count(text));
            if let Some((stamp, len)) = count.flatten().or_else(|| self.scanner.stamp(text)) {
                self.offset = start + len.max(1);
                return Some((start, stamp));
            }
            if !has_format && word_len <= 2 && !lead.ends_with(b":") && is_clock(text) {
                self.met_clock = true;
                break;
            }
        }
        self.offset = self.reach;
        None
    }
}

/// Whether the word after `lead` is joined to the one before, as in a file's name.
fn is_joined(lead: &[u8]) -> bool {
    matches!(lead, [.., last, b'-' | b'/' | b'.' | b'_'] if last.is_ascii_alphanumeric())
}

/// `[   12.345678]`, as the kernel writes it.
fn starts_with_uptime(line: &[u8]) -> bool {
    let Some(inside) = line.strip_prefix(b"[").map(<[u8]>::trim_ascii_start) else {
        return false;
    };
    let whole = inside.iter().take_while(|b| b.is_ascii_digit()).count();
    let decimals = inside.get(whole + 1..).unwrap_or_default();
    let count = decimals.iter().take_while(|b| b.is_ascii_digit()).count();
    (1..9).contains(&whole) && inside.get(whole) == Some(&b'.') && count == 6
}
