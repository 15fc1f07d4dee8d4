//! Reads the stamp at the start of a text: by a template if one fits, or else by the grammar.

use std::cell::Cell;

use super::{
    Date, Format, Numbers, Spelling, Stamp, clock,
    cursor::Cursor,
    template::{Template, WIDTH},
    words::is_level,
};

/// What follows a stamp is part of its template, so one log needs several.
const TEMPLATES: usize = 6;

/// Tells a template from every other that its scanner has had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::time) struct TemplateId(u64);

/// Reads stamps that are written as a date and a clock.
pub(in crate::time) struct Scanner<'a> {
    format: Option<&'a Format>,
    templates: Vec<(TemplateId, Template)>,
    /// The one that was used last.
    latest: usize,
    made: u64,
}

impl<'a> Scanner<'a> {
    pub fn new(format: Option<&'a Format>) -> Self {
        Self {
            format,
            templates: Vec::new(),
            latest: 0,
            made: 0,
        }
    }

    pub fn has_format(&self) -> bool {
        self.format.is_some()
    }

    /// The stamp that `text` starts with, and its length.
    #[inline]
    pub fn stamp(&mut self, text: &[u8]) -> Option<(Stamp, usize)> {
        if let Some(format) = self.format {
            return format.stamp(text);
        }
        if !could_start_stamp(text) {
            return None;
        }
        let recalled = self.recall(text).map(|(_, stamp, len)| (stamp, len));
        recalled.or_else(|| self.afresh(text))
    }

    /// The same, if a template fits.
    #[inline(always)]
    pub fn recall(&mut self, text: &[u8]) -> Option<(TemplateId, Stamp, usize)> {
        let spare;
        let start = match text.first_chunk() {
            Some(start) => start,
            None => {
                spare = padded(text);
                &spare
            }
        };
        if !self.templates.get(self.latest)?.1.fits(start) {
            self.latest = self
                .templates
                .iter()
                .position(|(_, other)| other.fits(start))?;
        }
        let (id, template) = &self.templates[self.latest];
        let (stamp, len) = template.read(start);
        Some((*id, in_context(stamp, text, len), len))
    }

    /// The template of the stamp that `text` starts with, if that was the last to be read.
    pub fn template_of(&self, text: &[u8]) -> Option<TemplateId> {
        let (id, template) = self.templates.get(self.latest)?;
        let start = text.first_chunk().copied().unwrap_or_else(|| padded(text));
        template.fits(&start).then_some(*id)
    }

    fn afresh(&mut self, text: &[u8]) -> Option<(Stamp, usize)> {
        let seen = Cell::new(0);
        let Some((stamp, len, digits)) = clock::after_date(Cursor::new(text, &seen)) else {
            return clock::before_date(Cursor::new(text, &seen));
        };
        let template =
            digits.and_then(|digits| Template::new(&padded(text), seen.get(), digits, stamp, len));
        if let Some(template) = template {
            self.latest = (self.made % TEMPLATES as u64) as usize;
            self.made += 1;
            match self.templates.get_mut(self.latest) {
                Some(oldest) => *oldest = (TemplateId(self.made), template),
                None => self.templates.push((TemplateId(self.made), template)),
            }
        }
        Some((in_context(stamp, text, len), len))
    }
}

/// Turns away addresses, decimals and short words at a glance.
#[inline(always)]
fn could_start_stamp(text: &[u8]) -> bool {
    let Some(start) = text.first_chunk::<8>() else {
        return false;
    };
    let is_digit = start.map(|byte| byte.is_ascii_digit());
    match (is_digit, start) {
        // No date has three digits in its first number, or in one after a short one.
        ([true, true, true, false, ..], _) => false,
        ([true, true, false, true, true, true, ..] | [true, false, true, true, true, ..], _) => {
            false
        }
        // Eight or more start with their century.
        ([true, true, true, true, true, true, true, true], _) => {
            matches!(start, [b'1', b'9', ..] | [b'2', b'0', ..])
        }
        // A lone zero can only be an hour.
        ([true, false, ..], [b'0', ..]) => start[1] == b':',
        // Cyrillic, and Turkish February.
        (_, [0xd0 | 0xd1 | 0xc5, ..]) => true,
        (_, [first, ..]) => first.is_ascii_alphanumeric(),
    }
}

/// To the grammar, the end of a text looks like a zero.
fn padded(text: &[u8]) -> [u8; WIDTH] {
    let (mut padded, len) = ([0; WIDTH], text.len().min(WIDTH));
    padded[..len].copy_from_slice(&text[..len]);
    padded
}

/// Spark's default pattern, which puts the year first, is known by the ` LEVEL Name: ` that follows.
#[inline(always)]
fn in_context(stamp: Stamp, text: &[u8], len: usize) -> Stamp {
    match stamp.date {
        Date::Unordered(Numbers {
            third: Some(..100), ..
        }) if is_spark(&text[len..]) => Stamp {
            spelling: Spelling::Spark,
            ..stamp
        },
        _ => stamp,
    }
}

fn is_spark(rest: &[u8]) -> bool {
    let mut words = rest.split(|&byte| byte == b' ');
    words.next() == Some(b"")
        && words.next().is_some_and(is_level)
        && words
            .next()
            .is_some_and(|name| name.len() > 1 && name.ends_with(b":"))
}
