//! Takes a line of JSON or logfmt apart into keys and values.

use memchr::{memchr, memchr2};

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
    /// A dictionary as Python prints it: JSON with single quotes.
    Python,
}

impl Notation {
    pub fn quote(self) -> u8 {
        if self == Self::Python { b'\'' } else { b'"' }
    }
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

    pub fn is(&self, key: &Key) -> bool {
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
            (_, Some((notation, start))) if !starts_with_pair(line) => (notation, &line[start..]),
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
                &quote if quote == b'"' || quote == self.notation.quote() => {
                    let name = self.take_string(quote);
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
                self.take_string(b'"');
            } else {
                return before.rsplit(|&byte| !is_name_byte(byte)).next();
            }
        }
    }

    /// Passes a string whose opening quote is behind, and returns what is inside.
    fn take_string(&mut self, quote: u8) -> &'a [u8] {
        let (text, mut len) = (self.rest, 0);
        while let Some(rest) = text.get(len..)
            && let Some(at) = memchr2(quote, b'\\', rest)
        {
            len += at;
            if text[len] == quote {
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

fn json_start(line: &[u8]) -> Option<(Notation, usize)> {
    let start = match line {
        [b'{', ..] => 0,
        _ => memchr(b'{', line)?,
    };
    match line[start + 1..].trim_ascii_start().first()? {
        b'"' => Some((Notation::Json, start)),
        b'\'' => Some((Notation::Python, start)),
        _ => None,
    }
}

pub(super) fn after_colon(text: &[u8]) -> Option<&[u8]> {
    let value = text.trim_ascii_start().strip_prefix(b":")?;
    Some(value.trim_ascii_start())
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-' | b'@')
}

pub(super) fn starts_with_pair(line: &[u8]) -> bool {
    let head = line.iter().take(LONGEST_NAME);
    let len = head.take_while(|&&byte| is_name_byte(byte)).count();
    len > 0 && line.get(len) == Some(&b'=')
}

pub(super) fn is_short(name: &[u8]) -> bool {
    (1..=LONGEST_NAME).contains(&name.len())
}
