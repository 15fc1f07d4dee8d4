//! Translates POSIX regular expressions, as GNU grep reads them, into the `regex` crate's
//! syntax. The two look alike and differ in many corners, so every piece is rewritten, and one that
//! has no equal is refused. Nothing in the result can match a line feed.

use std::fmt::Write;

/// A character of the pattern, or a byte that is not one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Char(char),
    Byte(u8),
}
use Unit::{Byte, Char};

pub(super) type Refusal = String;

/// Which characters are operators.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flavour {
    /// None.
    Fixed,
    /// `( ) { } | + ?` are only after a backslash, and `^ $ *` only in some places.
    Basic,
    Extended,
}

/// A pattern in the `regex` crate's syntax.
#[derive(Default)]
pub(super) struct Translation {
    pub exact: String,
    /// The same without its word boundaries, so it matches at least as much.
    pub loose: String,
    /// The bytes that the pattern matches, if it is no more than that.
    pub literal: Option<Vec<u8>>,
}

pub(super) fn translate(
    pattern: &[u8],
    flavour: Flavour,
    unicode: bool,
    ignore_case: bool,
) -> Result<Translation, Refusal> {
    let units = units(pattern, unicode);
    let mut parser = Parser {
        rest: &units,
        basic: flavour == Flavour::Basic,
        unicode,
        ignore_case,
        depth: 0,
    };
    if flavour == Flavour::Fixed || !pattern.iter().any(|byte| br"\.[()|*+?{^$".contains(byte)) {
        let exact: String = units.iter().map(|&unit| escaped(unit)).collect();
        return Ok(Translation {
            loose: exact.clone(),
            exact,
            literal: Some(pattern.to_vec()),
        });
    }
    parser.alternatives()
}

fn units(pattern: &[u8], unicode: bool) -> Vec<Unit> {
    let byte = |&byte: &u8| {
        if byte.is_ascii() {
            Char(byte.into())
        } else {
            Byte(byte)
        }
    };
    if !unicode {
        return pattern.iter().map(byte).collect();
    }
    let chunks = pattern.utf8_chunks();
    chunks
        .flat_map(|chunk| {
            chunk
                .valid()
                .chars()
                .map(Char)
                .chain(chunk.invalid().iter().map(byte))
        })
        .collect()
}

fn escaped(unit: Unit) -> String {
    match unit {
        Char(char) => format!(r"\x{{{:x}}}", u32::from(char)),
        Byte(byte) => format!(r"(?-u:\x{byte:02x})"),
    }
}

impl Translation {
    fn push(&mut self, syntax: &str) {
        self.exact += syntax;
        self.loose += syntax;
    }

    pub fn append(&mut self, other: &Self) {
        self.exact += &other.exact;
        self.loose += &other.loose;
    }

    pub fn of(syntax: &str) -> Self {
        Self {
            exact: syntax.into(),
            loose: syntax.into(),
            literal: None,
        }
    }

    pub fn boundary(syntax: &str) -> Self {
        Self {
            exact: syntax.into(),
            ..Self::default()
        }
    }

    pub fn between(&self, mut start: Self, end: &Self) -> Self {
        start.append(&self.grouped());
        start.append(end);
        start
    }

    pub fn grouped(&self) -> Self {
        Self {
            exact: format!("(?:{})", self.exact),
            loose: format!("(?:{})", self.loose),
            literal: None,
        }
    }
}

struct Parser<'a> {
    rest: &'a [Unit],
    basic: bool,
    unicode: bool,
    ignore_case: bool,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<Unit> {
        self.rest.split_off_first().copied()
    }

    fn eat(&mut self, expected: char) -> bool {
        let found = self.rest.first() == Some(&Char(expected));
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    /// What follows `operator`, if that comes next as this flavour writes it.
    fn after(&self, operator: char) -> Option<&'a [Unit]> {
        match self.basic && operator != '*' {
            true => self.rest.strip_prefix(&[Char('\\'), Char(operator)]),
            false => self.rest.strip_prefix(&[Char(operator)]),
        }
    }

    fn eat_operator(&mut self, operator: char) -> bool {
        let after = self.after(operator);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn is_at_branch_end(&self) -> bool {
        // In an extended pattern, a `)` that closes nothing is an ordinary character.
        let closes = self.after(')').is_some() && (self.depth > 0 || self.basic);
        closes || self.rest.is_empty() || self.after('|').is_some()
    }

    fn alternatives(&mut self) -> Result<Translation, Refusal> {
        let mut out = self.branch()?;
        while self.eat_operator('|') {
            out.push("|");
            out.append(&self.branch()?);
        }
        if self.depth == 0 && !self.rest.is_empty() {
            return Err(r"a `\)` closes nothing".into());
        }
        Ok(out)
    }

    fn branch(&mut self) -> Result<Translation, Refusal> {
        let mut out = Translation::default();
        if self.basic && self.eat('^') {
            out.push("^");
        }
        // In a basic pattern, a repetition with nothing before it is an ordinary character.
        if !self.basic && self.repetition()?.is_some() {
            return Err("a repetition has nothing to repeat; `(?…)` groups need -P".into());
        }
        while !self.is_at_branch_end() {
            let is_caret = !self.basic && self.rest[0] == Char('^');
            let mut atom = match self.eat_operator('(') {
                true => self.group()?,
                false => self.atom()?,
            };
            // `a+?` repeats a repetition; it is not lazy.
            while let Some(repetition) = self.repetition()? {
                if is_caret || atom.loose.is_empty() {
                    return Err("an anchor cannot be repeated".into());
                }
                atom = atom.grouped();
                atom.push(&repetition);
            }
            out.append(&atom);
        }
        Ok(out)
    }

    fn group(&mut self) -> Result<Translation, Refusal> {
        const MAX_DEPTH: usize = 100;
        if self.depth == MAX_DEPTH {
            return Err("parentheses are nested too deeply".into());
        }
        self.depth += 1;
        let inner = self.alternatives()?;
        self.depth -= 1;
        let closed = self.eat_operator(')').then(|| inner.grouped());
        closed.ok_or_else(|| "a `(` is not closed".into())
    }

    fn atom(&mut self) -> Result<Translation, Refusal> {
        Ok(match self.next().ok_or("the pattern ends early")? {
            Char('[') => Translation::of(&self.bracket()?),
            Char('.') => Translation::of("."),
            Char('^') if !self.basic => Translation::of("^"),
            Char('$') if !self.basic || self.is_at_branch_end() => Translation::of("$"),
            Char('\\') => match self.next().ok_or("the pattern ends in a backslash")? {
                Char('w') => Translation::of(r"\w"),
                Char('W') => Translation::of(r"[^\w\n]"),
                Char('s') => Translation::of(r"[\s&&[^\n]]"),
                Char('S') => Translation::of(r"\S"),
                Char('b') => Translation::boundary(r"\b"),
                Char('B') => Translation::boundary(r"\B"),
                Char('<') => Translation::boundary(r"\b{start}"),
                Char('>') => Translation::boundary(r"\b{end}"),
                Char('`') => Translation::of("^"),
                Char('\'') => Translation::of("$"),
                Char('1'..='9') => return Err("back-references are not supported".into()),
                Char('d') => {
                    return Err(
                        r"`\d` is not a digit in grep's syntax; write `[0-9]`, or use -P".into(),
                    );
                }
                Char(letter) if letter.is_ascii_alphanumeric() => {
                    return Err(format!(r"`\{letter}` means nothing in grep's syntax"));
                }
                other => Translation::of(&escaped(other)),
            },
            other => Translation::of(&escaped(other)),
        })
    }

    /// A `*`, `+`, `?` or interval. In an extended pattern, a `{` that starts no interval is left
    /// as an ordinary character.
    fn repetition(&mut self) -> Result<Option<String>, Refusal> {
        if let Some(operator) = ['*', '+', '?']
            .into_iter()
            .find(|&operator| self.eat_operator(operator))
        {
            return Ok(Some(operator.into()));
        }
        let Some(inside) = self.after('{') else {
            return Ok(None);
        };
        let bound = |unit: &Unit| {
            if let Char(char @ ('0'..='9' | ',')) = *unit {
                Some(char)
            } else {
                None
            }
        };
        let bounds: String = inside.iter().map_while(bound).collect();
        self.rest = match (self.basic, &inside[bounds.len()..]) {
            (true, [Char('\\'), Char('}'), rest @ ..]) | (false, [Char('}'), rest @ ..]) => rest,
            (true, _) => return Err(r"a `\{` starts no interval".into()),
            (false, _) => return Ok(None),
        };
        match bounds.split_once(',') {
            None if !bounds.is_empty() => Ok(Some(format!("{{{bounds}}}"))),
            Some((least, most)) if !most.contains(',') => Ok(Some(format!("{{0{least},{most}}}"))),
            _ => Err(format!("`{{{bounds}}}` is not an interval")),
        }
    }

    /// What follows a `[`. A backslash is an ordinary character here.
    fn bracket(&mut self) -> Result<String, Refusal> {
        let negation = if self.eat('^') { "^" } else { "" };
        let (whole, mut members) = (self.rest, String::new());
        while members.is_empty() || !self.eat(']') {
            if let [Char('['), Char(':'), ..] = self.rest {
                members += &self.class()?;
            } else {
                let range = self.rest;
                members += &self.member()?;
                if self.is_at_range_dash() {
                    self.check_order(range)?;
                    self.next();
                    let _ = write!(members, "-{}", self.member()?);
                }
            }
            if self.is_at_range_dash() {
                return Err("a range cannot start at a class or at the end of another".into());
            }
        }
        if let [Char(':'), _, .., Char(':'), Char(']')] = whole[..whole.len() - self.rest.len()] {
            return Err("a class is written `[[:name:]]`".into());
        }
        Ok(format!(r"[[{negation}{members}]&&[^\n]]"))
    }

    /// Ignoring case, GNU grep orders a range's ends as capitals.
    fn check_order(&self, range: &[Unit]) -> Result<(), Refusal> {
        match *range {
            [Char(first), _, Char(last), ..]
                if self.ignore_case && first.to_ascii_uppercase() > last.to_ascii_uppercase() =>
            {
                Err(format!("`{first}-{last}` is no range when case is ignored"))
            }
            _ => Ok(()),
        }
    }

    /// A `-` that is the last of its bracket is an ordinary member.
    fn is_at_range_dash(&self) -> bool {
        matches!(self.rest, [Char('-'), end, ..] if *end != Char(']'))
    }

    fn member(&mut self) -> Result<String, Refusal> {
        if let [Char('['), Char('.' | '=' | ':'), ..] = self.rest {
            return Err(
                "collating symbols, equivalence classes and ranges of classes are not supported"
                    .into(),
            );
        }
        match self.next().ok_or("a `[` is not closed")? {
            Byte(_) if self.unicode => Err("a bracket holds a byte that is not UTF-8".into()),
            Byte(byte) => Ok(format!(r"\x{byte:02x}")),
            char => Ok(escaped(char)),
        }
    }

    fn class(&mut self) -> Result<String, Refusal> {
        let len = self.rest[2..]
            .windows(2)
            .position(|pair| pair == [Char(':'), Char(']')]);
        let (name, rest) = self.rest[2..].split_at(len.ok_or("a `[:` is not closed")?);
        let name: String = name
            .iter()
            .map(|&unit| if let Char(char) = unit { char } else { '?' })
            .collect();
        self.rest = &rest[2..];
        let beyond_ascii = match name.as_str() {
            "alpha" | "alnum" => r"\p{Alphabetic}\p{Nd}",
            "upper" => r"\p{Uppercase}",
            "lower" => r"\p{Lowercase}",
            "space" => r"\s",
            "blank" => r"\p{Zs}",
            "punct" => r"\p{P}\p{S}",
            "cntrl" => r"\p{Cc}",
            "print" => r"\P{Cc}",
            "graph" => r"[^\p{Cc}\s]",
            "digit" | "xdigit" => "",
            _ => return Err(format!("`[:{name}:]` is not a class")),
        };
        if self.unicode && !beyond_ascii.is_empty() {
            return Ok(format!("[:{name}:][{beyond_ascii}&&[:^ascii:]]"));
        }
        Ok(format!("[:{name}:]"))
    }
}
