//! Stamps under a key of JSON or logfmt.

use std::sync::LazyLock;

use memchr::{memchr, memmem};
use regex::bytes::{Regex, RegexBuilder};

use super::{
    LINE_REACH,
    layout::Usual,
    pairs::{Key, Notation, Pairs, after_colon, starts_with_pair},
    precedents::{Anchor, Lead},
    usual::may_be_audit,
};
use crate::time::stamp::{Scanner, Stamp, is_clock};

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
            || matches!(&lower[..], b"at" | b"when" | b"rt");
        if is_time { Self::SomeTime } else { Self::Other }
    }
}

fn own_place(name: &[u8]) -> Option<usize> {
    OWN_KEYS
        .iter()
        .position(|own| own.as_bytes().eq_ignore_ascii_case(name))
}

/// The stamp that a value starts with.
pub(super) struct Valued {
    pub stamp: Stamp,
    /// How much of the line is left where it starts.
    pub rest_len: usize,
    /// It is all of the value.
    pub is_whole: bool,
}

#[inline]
pub(super) fn stamp_in(mut value: &[u8], scanner: &mut Scanner) -> Option<Valued> {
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
    let text = match quoted {
        [b'[', inside @ ..] => inside,
        // .NET's `\/Date(1709288047250)\/`.
        [b'\\', b'/', b'D', b'a', b't', b'e', b'(', inside @ ..]
        | [b'/', b'D', b'a', b't', b'e', b'(', inside @ ..] => inside,
        _ => quoted,
    };
    let (stamp, len) = match scanner.has_format() {
        true => scanner.stamp(text).or_else(|| scanner.stamp(quoted))?,
        false => scanner.stamp(text).or_else(|| scanner.count(text))?,
    };
    let is_whole = match text.get(len) {
        Some(b' ') => quoted.len() == value.len(),
        next => next.is_none_or(|byte| b"\"'],}\r\t\x01;|".contains(byte)),
    };
    Some(Valued {
        stamp,
        rest_len: text.len(),
        is_whole,
    })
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
        .find_map(|pair| Some((place, stamp_in(pair.value, scanner)?.stamp)))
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
    const PARTS: &str = r#""time"|"Time"|"ts"|"t":|"@t|imestamp"|imeStamp"|"date"#;
    static ANY_PART: LazyLock<Regex> = LazyLock::new(|| {
        let parts = RegexBuilder::new(PARTS).unicode(false).build();
        parts.expect("the pattern is valid")
    });
    // Building that takes as long as searching some megabytes, and the first key often settles it.
    let is_first = |part: &str| line[1..].starts_with(part.as_bytes());
    PARTS.split('|').any(is_first) || ANY_PART.is_match(line)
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
            && let Some(Valued { stamp, .. }) = stamp_in(pair.value, scanner)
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
            other => [&[other.quote()], &key.name[..], &[other.quote()]].concat(),
        };
        Self {
            key,
            needle: memmem::Finder::new(&needle).into_owned(),
        }
    }

    /// Where the key is first spelled in `text`.
    pub fn find(&self, text: &[u8]) -> Option<usize> {
        self.needle.find(text)
    }

    /// The stamp under the key, and its offset.
    pub fn stamp(&self, line: &[u8], scanner: &mut Scanner) -> Option<(Stamp, usize)> {
        let found = stamp_in(self.value(line)?, scanner)?;
        Some((found.stamp, line.len() - found.rest_len))
    }

    /// The rest of the line from the key's value on.
    fn value<'b>(&self, line: &'b [u8]) -> Option<&'b [u8]> {
        if self.key.notation == Notation::Member {
            let (member, needle) = (line.trim_ascii_start(), self.needle.needle());
            // Most lines differ in where their name ends.
            let ends_alike = member.get(needle.len() - 1) == Some(&b'"');
            return after_colon(ends_alike.then(|| member.strip_prefix(needle))??);
        }
        let (before, after) = self.split(line)?;
        after_colon(after)
            .filter(|_| self.is_outermost(before, after))
            .or_else(|| Some(Pairs::new(line).find(|pair| pair.is(self.key))?.value))
    }

    /// What comes before the key's first spelling, and what comes after.
    #[inline(always)]
    fn split<'b>(&self, line: &'b [u8]) -> Option<(&'b [u8], &'b [u8])> {
        let (before, from) = line.split_at(self.needle.find(line)?);
        Some((before, &from[self.needle.needle().len()..]))
    }

    /// The offset of [`Anchor::Key`].
    #[inline(always)]
    pub fn anchor(&self, line: &[u8]) -> Option<usize> {
        let is_object = line.starts_with(b"{\"") && line.len() < LINE_REACH;
        let (before, after) = is_object.then(|| self.split(line))??;
        self.is_outermost(before, after)
            .then_some(line.len() - after.len())
    }

    /// What leads up to the stamp at `offset`, if nothing after it could give the line another.
    pub fn lead(&self, line: &[u8], offset: usize, prefers_start: bool) -> Option<Lead> {
        /// A longer one would leave a precedent no room for the stamp.
        const LONGEST: usize = 80;
        let from_start = |varying_from| {
            let has_digit = self.key.name.iter().any(u8::is_ascii_digit);
            (prefers_start && offset <= LONGEST).then(|| Lead {
                varying: if has_digit {
                    0..0
                } else {
                    varying_from..offset
                },
                ..Lead::exact(Anchor::Start, 0..offset)
            })
        };
        if self.key.notation == Notation::Logfmt {
            // No usual position counts in a line that starts with a plain name and its value.
            let first = line
                .iter()
                .position(|&byte| !byte.is_ascii_alphabetic() && byte != b'_')?;
            return from_start(first)
                .filter(|_| first > 0 && line[first] == b'=' && !may_be_audit(line));
        }
        // Else the first spelling was not the key itself.
        let anchor = self
            .anchor(line)
            .filter(|&at| after_colon(&line[at..]).is_some())?;
        let is_flat = memchr(b'{', &line[1..anchor]).is_none();
        let from_key = Lead::exact(Anchor::Key, anchor..offset);
        Some(from_start(0).filter(|_| is_flat).unwrap_or(from_key))
    }

    /// Whether the braces alone show a string to be in a line's outermost object. That spares taking
    /// the line apart.
    #[inline(always)]
    fn is_outermost(&self, before: &[u8], after: &[u8]) -> bool {
        let (Notation::Json, 1, [b'{', inside @ ..]) = (self.key.notation, self.key.depth, before)
        else {
            return false;
        };
        let closes_once = || memchr(b'}', after).is_some_and(|at| after[at..].trim_ascii() == b"}");
        !inside.ends_with(b"\\") && (memchr(b'{', inside).is_none() || closes_once())
    }
}
