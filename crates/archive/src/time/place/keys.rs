//! Stamps under a key of JSON or logfmt.

use std::sync::LazyLock;

use memchr::{memchr, memchr2, memmem};
use regex::bytes::{Regex, RegexBuilder};

use super::layout::Usual;
use crate::time::stamp::{Scanner, Stamp, epoch, is_clock};

/// The keys that loggers put their own time under, the surest first.
const OWN_KEYS: [&str; 18] = [
    "@timestamp",
    "timestamp",
    "@t",
    "ts",
    "time",
    "_time",
    "t",
    "datetime",
    "asctime",
    "eventtime",
    "event_time",
    "logtime",
    "log_time",
    "time_local",
    "time_iso8601",
    "timemillis",
    "__realtime_timestamp",
    "date",
];
/// A line this long is searched for those keys before it is taken apart.
const LONG_LINE: usize = 2 << 10;
const LONGEST_NAME: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Key {
    pub notation: Notation,
    /// How many JSON objects it is inside.
    pub depth: u8,
    pub name: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notation {
    Json,
    /// The start of a line of an indented JSON document.
    Member,
    Logfmt,
}

/// How much a key's name says for its being the line's own time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rank {
    /// With its place in [`OWN_KEYS`].
    Own(usize),
    SomeTime,
    Other,
}

impl Rank {
    pub fn of(name: &[u8]) -> Self {
        if let Some(place) = own_place(name) {
            return Self::Own(place);
        }
        let lower = name.to_ascii_lowercase();
        let holds = |part: &str| lower.windows(part.len()).any(|at| at == part.as_bytes());
        let is_time = ["time", "date", "stamp", "epoch", "instant", "created"]
            .into_iter()
            .any(holds)
            || [&b"_ts"[..], b"_at", b"edAt"]
                .iter()
                .any(|end| name.ends_with(end))
            || matches!(&lower[..], b"at" | b"when");
        if is_time { Self::SomeTime } else { Self::Other }
    }
}

fn own_place(name: &[u8]) -> Option<usize> {
    OWN_KEYS
        .iter()
        .position(|own| own.as_bytes().eq_ignore_ascii_case(name))
}

/// A key, and the rest of the line from its value on.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub notation: Notation,
    pub depth: u8,
    pub name: &'a [u8],
    pub value: &'a [u8],
}

impl Pair<'_> {
    pub fn key(&self) -> Key {
        Key {
            notation: self.notation,
            depth: self.depth,
            name: self.name.to_vec(),
        }
    }

    fn is(&self, key: &Key) -> bool {
        self.name == key.name && (self.notation, self.depth) == (key.notation, key.depth)
    }
}

/// The keys of a line, in order: those of its JSON if it has any, or else those of logfmt.
pub(super) struct Pairs<'a> {
    rest: &'a [u8],
    notation: Notation,
    depth: u8,
}

impl<'a> Pairs<'a> {
    pub fn new(line: &'a [u8]) -> Self {
        let (notation, rest) = match (line.trim_ascii_start(), json_start(line)) {
            (member @ [b'"', ..], _) => (Notation::Member, member),
            (_, Some(start)) if !starts_with_pair(line) => (Notation::Json, &line[start..]),
            _ => (Notation::Logfmt, line),
        };
        Self {
            rest,
            notation,
            depth: 0,
        }
    }

    fn next_member(&mut self) -> Option<&'a [u8]> {
        loop {
            match self.rest.split_off_first()? {
                b'{' => self.depth = self.depth.saturating_add(1),
                b'}' => self.depth = self.depth.saturating_sub(1),
                b'"' => {
                    let name = self.take_string();
                    if let Some(value) = after_colon(self.rest) {
                        self.rest = value;
                        return Some(name);
                    }
                }
                _ => {}
            }
        }
    }

    fn next_assignment(&mut self) -> Option<&'a [u8]> {
        loop {
            let (before, from) = self.rest.split_at(memchr2(b'=', b'"', self.rest)?);
            self.rest = &from[1..];
            if from[0] == b'"' {
                self.take_string();
            } else {
                return before.rsplit(|&byte| !is_name_byte(byte)).next();
            }
        }
    }

    /// Passes a string whose opening quote is behind, and returns what is inside.
    fn take_string(&mut self) -> &'a [u8] {
        let (text, mut len) = (self.rest, 0);
        while let Some(rest) = text.get(len..)
            && let Some(at) = memchr2(b'"', b'\\', rest)
        {
            len += at;
            if text[len] == b'"' {
                self.rest = &text[len + 1..];
                return &text[..len];
            }
            len += 2;
        }
        self.rest = &[];
        text
    }
}

impl<'a> Iterator for Pairs<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        let name = match self.notation {
            Notation::Logfmt => self.next_assignment()?,
            _ => self.next_member()?,
        };
        Some(Pair {
            notation: self.notation,
            depth: self.depth,
            name,
            value: self.rest,
        })
    }
}

fn json_start(line: &[u8]) -> Option<usize> {
    let start = match line {
        [b'{', ..] => 0,
        _ => memchr(b'{', line)?,
    };
    let inside = line[start + 1..].trim_ascii_start();
    inside.starts_with(b"\"").then_some(start)
}

fn after_colon(text: &[u8]) -> Option<&[u8]> {
    let value = text.trim_ascii_start().strip_prefix(b":")?;
    Some(value.trim_ascii_start())
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-' | b'@')
}

fn starts_with_pair(line: &[u8]) -> bool {
    let head = line.iter().take(LONGEST_NAME);
    let len = head.take_while(|&&byte| is_name_byte(byte)).count();
    len > 0 && line.get(len) == Some(&b'=')
}

/// The stamp that a value starts with, and whether that is all of the value.
pub(super) fn stamp_in(mut value: &[u8], scanner: &mut Scanner) -> Option<(Stamp, bool)> {
    // MongoDB's `{"$date": …}`, and the `{"seconds": …}` of others.
    for _ in 0..2 {
        if value.starts_with(b"{") {
            let inner = Pairs::new(value).next()?;
            let is_wrapper = matches!(
                inner.name,
                b"$date" | b"$numberLong" | b"seconds" | b"epochSecond" | b"secs_since_epoch"
            );
            value = is_wrapper.then_some(inner.value)?;
        }
    }
    let quoted = match value {
        [b'"' | b'\'', inside @ ..] => inside,
        _ => value,
    };
    let text = quoted.strip_prefix(b"[").unwrap_or(quoted);
    let (stamp, len) = match scanner.has_format() {
        true => scanner.stamp(text).or_else(|| scanner.stamp(quoted))?,
        false => scanner.stamp(text).or_else(|| epoch(text))?,
    };
    let is_whole = match text.get(len) {
        Some(b' ') => quoted.len() == value.len(),
        next => next.is_none_or(|byte| b"\"'],}\r".contains(byte)),
    };
    Some((stamp, is_whole))
}

/// The stamp under the first key of a logger's own, in a line that is all JSON or all logfmt.
pub(super) fn usual(line: &[u8], scanner: &mut Scanner) -> Option<(Usual, Stamp)> {
    let (place, depth) = match line {
        [b'{', ..] if line.len() < LONG_LINE || may_hold_own_key(line) => (Usual::JsonKey, 1),
        _ if starts_with_pair(line) => (Usual::LogfmtKey, 0),
        _ => return None,
    };
    Pairs::new(line)
        .filter(|pair| pair.depth == depth && own_place(pair.name).is_some())
        .find_map(|pair| Some((place, stamp_in(pair.value, scanner)?.0)))
}

/// Whether one of the first keys is a logger's own, and holds a clock with no date.
pub(super) fn has_clock(line: &[u8]) -> bool {
    let mut own = Pairs::new(line)
        .take(16)
        .filter(|pair| own_place(pair.name).is_some());
    own.any(|pair| is_clock(pair.value.strip_prefix(b"\"").unwrap_or(pair.value)))
}

fn may_hold_own_key(line: &[u8]) -> bool {
    // A handful of literals can be sought with vectors. In a long line, the rarer keys count only if
    // they have been learned.
    static PARTS: LazyLock<Regex> = LazyLock::new(|| {
        let parts = r#""time"|"Time"|"ts"|"t":|"@t|imestamp"|imeStamp"|"date"#;
        let parts = RegexBuilder::new(parts).unicode(false).build();
        parts.expect("the pattern is valid")
    });
    PARTS.is_match(line)
}

/// The stamp under the key that the user named: the outermost one of that name or dotted path.
pub(super) fn named(name: &[u8], line: &[u8], scanner: &mut Scanner) -> Option<Stamp> {
    let mut path: Vec<&[u8]> = Vec::new();
    let mut found: Option<(u8, Stamp)> = None;
    for pair in Pairs::new(line) {
        path.truncate(usize::from(pair.depth.saturating_sub(1)));
        path.push(pair.name);
        let is_path =
            || path.len() > 1 && name.split(|&byte| byte == b'.').eq(path.iter().copied());
        if (pair.name == name || is_path())
            && found.is_none_or(|(depth, _)| pair.depth < depth)
            && let Some((stamp, _)) = stamp_in(pair.value, scanner)
        {
            found = Some((pair.depth, stamp));
            if pair.depth <= 1 {
                break;
            }
        }
    }
    found.map(|(_, stamp)| stamp)
}

/// Finds the key that a log's sample has shown to hold its stamps.
pub(super) struct KeyFinder<'a> {
    key: &'a Key,
    needle: memmem::Finder<'static>,
}

impl<'a> KeyFinder<'a> {
    pub fn new(key: &'a Key) -> Self {
        let needle = match key.notation {
            Notation::Logfmt => [&key.name[..], b"="].concat(),
            _ => [b"\"", &key.name[..], b"\""].concat(),
        };
        Self {
            key,
            needle: memmem::Finder::new(&needle).into_owned(),
        }
    }

    pub fn stamp(&self, line: &[u8], scanner: &mut Scanner) -> Option<Stamp> {
        if self.key.notation == Notation::Member {
            let (member, needle) = (line.trim_ascii_start(), self.needle.needle());
            // Most lines differ in where their name ends.
            let ends_alike = member.get(needle.len() - 1) == Some(&b'"');
            let after = ends_alike.then(|| member.strip_prefix(needle))??;
            return Some(stamp_in(after_colon(after)?, scanner)?.0);
        }
        let (before, from) = line.split_at(self.needle.find(line)?);
        let after = &from[self.needle.needle().len()..];
        let value = self
            .is_outermost(before, after)
            .then(|| after_colon(after))
            .flatten()
            .or_else(|| Some(Pairs::new(line).find(|pair| pair.is(self.key))?.value))?;
        Some(stamp_in(value, scanner)?.0)
    }

    /// Whether the braces alone show a string to be in a line's outermost object. That spares taking
    /// the line apart.
    fn is_outermost(&self, before: &[u8], after: &[u8]) -> bool {
        let (Notation::Json, 1, [b'{', inside @ ..]) = (self.key.notation, self.key.depth, before)
        else {
            return false;
        };
        let closes_once = || memchr(b'}', after).is_some_and(|at| after[at..].trim_ascii() == b"}");
        !inside.ends_with(b"\\") && (memchr(b'{', inside).is_none() || closes_once())
    }
}

pub(super) fn is_short(name: &[u8]) -> bool {
    (1..=LONGEST_NAME).contains(&name.len())
}
