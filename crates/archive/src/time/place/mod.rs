//! Finds a line's own stamp, by where it stands.
//!
//! Some places are usual for a stamp, and count in any log. The start of a log, its *sample*, may add
//! others that hold a stamp on line after line, or strike a usual one whose dates are out of keeping.
//! The outcome is the log's [`Layout`]. Given that, each line is judged alone, so that no result
//! depends on where blocks end or on which of them are read.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod fields;
mod keys;
mod kinship;
mod layout;
mod learn;
mod lines;
mod pairs;
#[cfg(test)]
mod tests;
mod usual;

use std::{mem, ops::Range};

use huffar_codec::cpu::Cpu;
use memchr::{memchr, memrchr};

use self::{fields::Field, keys::KeyFinder, layout::Usual};
pub(super) use self::{
    layout::{Layout, Outlook},
    learn::{SAMPLE_LEN, sample_len},
};
use super::stamp::{Date, Format, Scanner, Stamp, TemplateId};

/// How much of a line is looked at. It bounds what a writer holds of a line that spans blocks.
pub(super) const LINE_REACH: usize = 4 << 20;
/// How far into a line a stamp may stand, unless it is under a key.
const FIELD_REACH: usize = 512;
const ESCAPE: u8 = 0x1b;

/// What the user has said outright.
#[derive(Clone, Debug, Default)]
pub(super) struct Hints {
    pub format: Option<Format>,
    pub key: Option<String>,
}

impl Hints {
    pub fn is_empty(&self) -> bool {
        self.format.is_none() && self.key.is_none()
    }
}

/// A line that has a stamp.
#[derive(Clone, Copy)]
pub(super) struct Stamped {
    pub start: usize,
    /// How many lines come before it.
    pub number: usize,
    pub stamp: Stamp,
}

/// A stamp, with its offset if that is likely to be the same in the next line.
type Found = (Stamp, Option<usize>);

pub(super) struct Finder<'a> {
    layout: &'a Layout,
    named_key: Option<&'a str>,
    learned_key: Option<KeyFinder<'a>>,
    scanner: Scanner<'a>,
    /// A stamp after a client's address is the line's own: no other place could come before it.
    is_client_sure: bool,
    /// What stood before the last stamp that was found in a fixed place.
    lead: Vec<u8>,
    /// The templates of the stamps that have been found after it.
    after_lead: Vec<TemplateId>,
    uncoloured: Vec<u8>,
}

impl<'a> Finder<'a> {
    pub fn new(layout: &'a Layout, hints: &'a Hints) -> Self {
        let places = &layout.places;
        Self {
            is_client_sure: hints.is_empty()
                && places.allows(Usual::AfterClient)
                && places.fields.is_empty()
                && !places.anywhere,
            layout,
            named_key: hints.key.as_deref(),
            learned_key: places.key.as_ref().map(KeyFinder::new),
            scanner: Scanner::new(hints.format.as_ref()),
            lead: Vec::new(),
            after_lead: Vec::new(),
            uncoloured: Vec::new(),
        }
    }

    /// Calls `each` for each stamped line of `text`.
    pub fn for_each(&mut self, text: &[u8], each: impl FnMut(Stamped)) {
        let cpu = Cpu::detect();
        cpu.run(
            #[inline(always)]
            || self.for_each_on(cpu, text, each),
        );
    }

    #[inline(always)]
    fn for_each_on(&mut self, cpu: Cpu, text: &[u8], mut each: impl FnMut(Stamped)) {
        let places = &self.layout.places;
        let indents_need_key = self.named_key.is_none()
            && !places.anywhere
            && !places.fields.iter().any(|field| field.is_indented);
        let (mut count, mut next_key) = (0, 0);
        lines::for_each(
            cpu,
            text,
            #[inline(always)]
            |line| {
                let (Range { start, end }, number) = (line.bytes, count);
                count += 1;
                // Stack traces and indented documents are many short lines, and are passed over unread.
                if indents_need_key && matches!(text[start], b' ' | b'\t') && !line.may_be_coloured
                {
                    if next_key < start {
                        let key = self.learned_key.as_ref();
                        let found = key.and_then(|key| key.find(&text[start..]));
                        next_key = found.map_or(text.len(), |at| start + at);
                    }
                    if next_key >= end {
                        return;
                    }
                }
                let bytes = &text[start..end.min(start + LINE_REACH)];
                let stamped = |stamp| Stamped {
                    start,
                    number,
                    stamp,
                };
                // Two calls, so that a stamp from the shortcut stays in registers.
                if let Some(stamp) = self.by_shortcut(bytes, line.may_be_coloured) {
                    each(stamped(stamp));
                } else if let Some(stamp) = self.afresh(bytes, line.may_be_coloured) {
                    each(stamped(stamp));
                }
            },
        );
    }

    /// The stamp of one line.
    pub fn stamp(&mut self, line: &[u8]) -> Option<Stamp> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = &line[..line.len().min(LINE_REACH)];
        (self.by_shortcut(line, true)).or_else(|| self.afresh(line, true))
    }

    /// The stamp of a line that is like an earlier one.
    #[inline(always)]
    fn by_shortcut(&mut self, line: &[u8], may_be_coloured: bool) -> Option<Stamp> {
        if self.is_client_sure
            && !may_be_coloured
            && line.first().is_some_and(u8::is_ascii_digit)
            && let Some(offset) = usual::past_dashes(line)
        {
            return Some(self.scanner.recall(&line[offset..])?.1);
        }
        // Colours that come after a stamp change nothing, but for the context of an unordered date.
        let stamp = self.by_precedent(line)?;
        (!(may_be_coloured && matches!(stamp.date, Date::Unordered(_)))).then_some(stamp)
    }

    fn afresh(&mut self, line: &[u8], may_be_coloured: bool) -> Option<Stamp> {
        match may_be_coloured && memchr(ESCAPE, line).is_some() {
            true => self.in_coloured(line),
            false => self.search(line),
        }
    }

    fn in_coloured(&mut self, line: &[u8]) -> Option<Stamp> {
        let mut plain = mem::take(&mut self.uncoloured);
        uncolour(line, &mut plain);
        let stamp = self.by_precedent(&plain).or_else(|| self.search(&plain));
        self.uncoloured = plain;
        stamp
    }

    /// A line that starts as an earlier one did has its stamp in the same place.
    #[inline(always)]
    fn by_precedent(&mut self, line: &[u8]) -> Option<Stamp> {
        let starts_alike = match self.lead[..] {
            [] => !self.after_lead.is_empty(),
            [only] => line.first() == Some(&only),
            _ => line.starts_with(&self.lead),
        };
        if !starts_alike {
            return None;
        }
        let (id, stamp, _) = self.scanner.recall(&line[self.lead.len()..])?;
        let is_known = self.after_lead.iter().rev().any(|&known| known == id);
        is_known.then_some(stamp)
    }

    fn search(&mut self, line: &[u8]) -> Option<Stamp> {
        let line = trim_marks(line)?;
        if let Some(name) = self.named_key {
            return keys::named(name.as_bytes(), line, &mut self.scanner);
        }
        let (stamp, fixed_offset) = self.by_position(line).or_else(|| self.by_key(line))?;
        if let Some(offset) = fixed_offset {
            self.keep_lead(line.split_at(offset));
        }
        Some(stamp)
    }

    fn by_key(&mut self, line: &[u8]) -> Option<Found> {
        let learned = self.learned_key.as_ref();
        learned
            .and_then(|key| key.stamp(line, &mut self.scanner))
            .or_else(|| {
                let (place, stamp) = keys::usual(line, &mut self.scanner)?;
                self.layout.places.allows(place).then_some((stamp, None))
            })
    }

    fn keep_lead(&mut self, (lead, stamped): (&[u8], &[u8])) {
        const MOST_TEMPLATES: usize = 16;
        let Some(id) = self.scanner.template_of(stamped) else {
            return;
        };
        if self.lead != lead || self.after_lead.len() == MOST_TEMPLATES {
            lead.clone_into(&mut self.lead);
            self.after_lead.clear();
        }
        self.after_lead.push(id);
    }

    fn by_position(&mut self, line: &[u8]) -> Option<Found> {
        let places = &self.layout.places;
        let usual = usual::find(line, &mut self.scanner).filter(|usual| places.allows(usual.0));
        let reach = match usual {
            Some((Usual::Start | Usual::AfterLevel, offset, stamp)) => {
                return Some((stamp, Some(offset)));
            }
            // A relay may have put its own stamp before it.
            Some((_, offset, _)) => offset,
            None => line.len(),
        };
        let usual = usual.map(|(_, _, stamp)| (stamp, None));
        if places.fields.is_empty() && !places.anywhere {
            return usual;
        }
        let counts = places.fields.iter().any(|field| field.is_count);
        let stamps = fields::stamps(line, counts, &mut self.scanner);
        let mut before = stamps.take_while(|&(offset, _)| offset < reach);
        let found = before.find(|(offset, stamp)| {
            places.anywhere
                || Field::of(&line[..*offset], stamp)
                    .is_some_and(|field| places.fields.contains(&field))
        });
        found.map(|(offset, stamp)| (stamp, Some(offset))).or(usual)
    }
}

/// The whole lines in a stretch of a log. What comes before them ends a line from before, and what
/// comes after starts one. `None` if all of it is the middle of a line.
pub(super) fn whole_lines(text: &[u8], starts_mid_line: bool) -> Option<Range<usize>> {
    let start = match starts_mid_line {
        true => memchr(b'\n', text)? + 1,
        false => 0,
    };
    Some(start..memrchr(b'\n', text).map_or(0, |newline| newline + 1))
}

/// The line without the byte-order mark of a file that was joined on, or the zeros of one that was
/// cut short under its writer. `None` if nothing is left.
#[inline]
fn trim_marks(mut line: &[u8]) -> Option<&[u8]> {
    loop {
        line = match line {
            [] => return None,
            [0xef, 0xbb, 0xbf, rest @ ..] | [0 | b'\r', rest @ ..] => rest,
            _ => return Some(line),
        };
    }
}

/// Copies `line` without its terminal control sequences.
fn uncolour(mut line: &[u8], plain: &mut Vec<u8>) {
    plain.clear();
    while let Some(at) = memchr(ESCAPE, line) {
        plain.extend(&line[..at]);
        line = match &line[at + 1..] {
            [b'[' | b'(', rest @ ..] => {
                let last = rest.iter().position(|byte| !(b' '..=b'?').contains(byte));
                last.map_or(&[], |last| &rest[last + 1..])
            }
            rest => rest,
        };
    }
    plain.extend(line);
}
