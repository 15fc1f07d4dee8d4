//! Reads the stamp at the start of a text: by a template if one fits, or else by the grammar.

use std::cell::Cell;

use super::{
    Format, Stamp, clock,
    cursor::Cursor,
    epoch,
    template::{Digits, Template, Templates, in_context, window},
    words,
};

/// Enough for a stamp, and for what the grammar looks at after it.
const WIDTH: usize = 48;

pub(in crate::time) struct Scanner<'a> {
    format: Option<&'a Format>,
    templates: Templates<WIDTH>,
}

impl<'a> Scanner<'a> {
    pub fn new(format: Option<&'a Format>) -> Self {
        Self {
            format,
            templates: Templates::default(),
        }
    }

    pub fn has_format(&self) -> bool {
        self.format.is_some()
    }

    /// The date and clock that `text` starts with, or what the format describes, and its length.
    #[inline(always)]
    pub fn stamp(&mut self, text: &[u8]) -> Option<(Stamp, usize)> {
        match self.format {
            Some(format) => format.stamp(text),
            None => could_start_stamp(text).then(|| self.date_and_clock(text))?,
        }
    }

    /// The count since 1970 that `text` starts with, and its length. A format rules them out.
    #[inline(always)]
    pub fn count(&mut self, text: &[u8]) -> Option<(Stamp, usize)> {
        let could_be = self.format.is_none() && matches!(text, [b'1'..=b'9', _, _, ..]);
        could_be.then(|| self.since_1970(text))?
    }

    /// The template of the stamp that `text` starts with, if that was the last to be read.
    pub fn template_of(&self, text: &[u8]) -> Option<&Template<WIDTH>> {
        let fits = |template: &&Template<WIDTH>| template.fits(window(text, &mut None));
        self.templates.latest().filter(fits)
    }

    fn date_and_clock(&mut self, text: &[u8]) -> Option<(Stamp, usize)> {
        if let Some(template) = self.templates.find(text) {
            return Some(template.read(text)).filter(|(stamp, _)| !stamp.spelling.is_count());
        }
        let seen = Cell::new(0);
        let Some((stamp, len, digits)) = clock::after_date(Cursor::new(text, &seen)) else {
            return clock::before_date(Cursor::new(text, &seen));
        };
        self.remember(text, seen.get(), digits, (stamp, len));
        Some((in_context(stamp, &text[len..]), len))
    }

    fn since_1970(&mut self, text: &[u8]) -> Option<(Stamp, usize)> {
        if let Some(template) = self.templates.find(text) {
            return Some(template.read(text)).filter(|(stamp, _)| stamp.spelling.is_count());
        }
        let seen = Cell::new(0);
        let (stamp, len, digits) = epoch::read(text, &seen)?;
        self.remember(text, seen.get(), digits, (stamp, len));
        Some((stamp, len))
    }

    fn remember(&mut self, text: &[u8], seen: usize, digits: Option<Digits>, read: (Stamp, usize)) {
        if let Some(template) = digits.and_then(|digits| Template::new(text, seen, digits, read)) {
            self.templates.add(template);
        }
    }
}

/// Turns away addresses, decimals and most words at a glance.
#[inline(always)]
pub(in crate::time) fn could_start_stamp(text: &[u8]) -> bool {
    let Some(start) = text.first_chunk::<8>() else {
        return false;
    };
    match *start {
        [b'0'..=b'9', ..] => could_start_numbers(start),
        // klog's level.
        [b'I' | b'W' | b'E' | b'F', b'0'..=b'9', ..] => true,
        [first, second, third, ..] => words::could_start_name([first, second, third]),
    }
}

#[inline(always)]
fn could_start_numbers(start: &[u8; 8]) -> bool {
    match start.map(|byte| byte.is_ascii_digit()) {
        // No date has three digits in its first number, or in one after a short one.
        [_, true, true, false, ..]
        | [_, true, false, true, true, true, ..]
        | [_, false, true, true, true, ..] => false,
        // Eight or more start with their century.
        [_, true, true, true, true, true, true, true] => {
            matches!(start, [b'1', b'9', ..] | [b'2', b'0', ..])
        }
        // A lone zero can only be an hour.
        [_, false, ..] => start[0] != b'0' || start[1] == b':',
        _ => true,
    }
}
