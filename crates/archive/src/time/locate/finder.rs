//! Goes through a text for its lines' stamps: by a precedent if there is one, or else by a search of
//! the places that the layout allows.

use std::{mem, ops::Range};

use huffar_codec::cpu::Cpu;
use huffar_format::Extent;

use super::{
    Hints, LINE_REACH,
    colours::{trim_marks, uncoloured},
    fields::{self, Field},
    keys::{self, KeyFinder},
    layout::{Layout, Places, Usual},
    lines::{Lines, for_each_stretch},
    precedents::{self, Anchor, Lead, Precedents},
    usual,
};
use crate::time::stamp::{Scanner, Stamp};

/// A line that has a stamp.
#[derive(Clone, Copy)]
pub(in crate::time) struct Stamped {
    pub start: usize,
    /// How many lines come before it.
    pub number: usize,
    pub stamp: Stamp,
}

pub(in crate::time) struct Finder<'a> {
    places: &'a Places,
    named_key: Option<&'a str>,
    learned_key: Option<KeyFinder<'a>>,
    scanner: Scanner<'a>,
    precedents: Precedents,
    uncoloured: Vec<u8>,
}

/// Tells the indented lines of a text that can have no stamp. Stack traces and indented documents are
/// many short lines, and are so passed over unread.
struct Indents {
    /// Only the learned key can give one a stamp.
    need_key: bool,
    /// Where that is next spelled, as far as is known.
    next_key: usize,
}

impl<'a> Finder<'a> {
    pub fn new(layout: &'a Layout, hints: &'a Hints) -> Self {
        Self {
            places: &layout.places,
            named_key: hints.key.as_deref(),
            learned_key: layout.places.key.as_ref().map(KeyFinder::new),
            scanner: Scanner::new(hints.format.as_ref()),
            precedents: Precedents::new(),
            uncoloured: Vec::new(),
        }
    }

    /// The stamp of one line.
    pub fn stamp(&mut self, line: &[u8]) -> Option<Stamp> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        self.precedents.earn(1);
        self.in_coloured(&line[..line.len().min(LINE_REACH)])
    }

    /// Calls `each` for each stamped line of `text`.
    pub fn for_each(&mut self, text: &[u8], mut each: impl FnMut(Stamped)) {
        let (mut indents, mut count) = (self.indents(), 0);
        self.for_each_stretch(
            text,
            #[inline(always)]
            |this, _, lines| {
                let may_be_coloured = lines.may_be_coloured;
                for line in lines {
                    let (start, number) = (line.start, count);
                    count += 1;
                    if indents.rule_out(this, text, &line, may_be_coloured) {
                        continue;
                    }
                    let stamped = |stamp| Stamped {
                        start,
                        number,
                        stamp,
                    };
                    // Two calls, so that a stamp from a precedent stays in registers.
                    if let Some((stamp, _)) = this.by_precedent(text, &line, may_be_coloured) {
                        each(stamped(stamp));
                    } else if let Some(stamp) = this.afresh(&text[line], may_be_coloured) {
                        each(stamped(stamp));
                    }
                }
            },
        );
    }

    /// Like [`Self::for_each`], but among stamps in a row that differ only in their clocks, it may leave
    /// out any but the first, the last, the least and the greatest. `passed` hears the size of each
    /// stretch of the text, while that is still in the cache.
    pub fn skim(
        &mut self,
        text: &[u8],
        mut each: impl FnMut(Stamp),
        mut passed: impl FnMut(Extent),
    ) {
        let mut indents = self.indents();
        self.for_each_stretch(
            text,
            #[inline(always)]
            |this, size, mut lines| {
                let may_be_coloured = lines.may_be_coloured;
                while let Some(line) = lines.next() {
                    if indents.rule_out(this, text, &line, may_be_coloured) {
                        continue;
                    }
                    if let Some((stamp, anchor)) = this.by_precedent(text, &line, may_be_coloured) {
                        each(stamp);
                        this.skim_alike(text, anchor, &mut lines, &mut indents, &mut each);
                    } else if let Some(stamp) = this.afresh(&text[line], may_be_coloured) {
                        each(stamp);
                    }
                }
                passed(size);
            },
        );
    }

    #[inline(always)]
    fn for_each_stretch(&mut self, text: &[u8], mut each: impl FnMut(&mut Self, Extent, Lines)) {
        let cpu = Cpu::detect();
        cpu.run(
            #[inline(always)]
            || {
                for_each_stretch(
                    cpu,
                    text,
                    #[inline(always)]
                    |size, lines| {
                        self.precedents.earn(size.newlines as usize);
                        each(self, size, lines);
                    },
                );
            },
        );
    }

    fn indents(&self) -> Indents {
        Indents {
            need_key: self.named_key.is_none()
                && !self.places.anywhere
                && !self.places.fields.iter().any(|field| field.is_indented),
            next_key: 0,
        }
    }

    /// Takes those of `lines` that go on as the one did whose anchor is at `first`.
    #[inline(always)]
    fn skim_alike(
        &self,
        text: &[u8],
        first: usize,
        lines: &mut Lines,
        indents: &mut Indents,
        each: impl FnMut(Stamp),
    ) {
        let window = |anchor: usize| text.get(anchor..)?.first_chunk();
        let (Some(template), Some(first)) = (self.precedents.latest(), window(first)) else {
            return;
        };
        // The commonest anchor has a loop of its own.
        if self.precedents.anchor == Anchor::Start {
            let may_be_coloured = lines.may_be_coloured;
            let has_no_stamp = {
                #[inline(always)]
                |line: &_| indents.rule_out(self, text, line, may_be_coloured)
            };
            precedents::skim(
                template,
                first,
                lines,
                |line| window(line.start),
                has_no_stamp,
                each,
            );
        } else {
            let window = {
                #[inline(always)]
                |line: &_| self.anchor_in(text, line).and_then(window)
            };
            precedents::skim(template, first, lines, window, |_| false, each);
        }
    }

    /// Where in `text` the line has the precedents' anchor.
    #[inline(always)]
    fn anchor_in(&self, text: &[u8], line: &Range<usize>) -> Option<usize> {
        let offset = match self.precedents.anchor {
            Anchor::Start => 0,
            Anchor::Client => usual::past_numeric_client(&text[line.clone()])?,
            Anchor::Key => self.learned_key.as_ref()?.anchor(&text[line.clone()])?,
        };
        Some(line.start + offset)
    }

    /// The stamp of a line that is like an earlier one, and where in `text` its anchor is.
    #[inline(always)]
    fn by_precedent(
        &mut self,
        text: &[u8],
        line: &Range<usize>,
        may_be_coloured: bool,
    ) -> Option<(Stamp, usize)> {
        // Colours change nothing only where no byte is looked at.
        if may_be_coloured && self.precedents.anchor != Anchor::Start {
            return None;
        }
        let anchor = self.anchor_in(text, line)?;
        let template = self.precedents.find(&text[anchor..])?;
        let is_sure = !(may_be_coloured && template.needs_context());
        let end = line.end.min(line.start + LINE_REACH);
        is_sure.then(
            #[inline(always)]
            || (template.read(&text[anchor..end]).0, anchor),
        )
    }

    #[inline(always)]
    fn afresh(&mut self, line: &[u8], may_be_coloured: bool) -> Option<Stamp> {
        let line = &line[..line.len().min(LINE_REACH)];
        match may_be_coloured {
            true => self.in_coloured(line),
            false => self.search(line),
        }
    }

    fn in_coloured(&mut self, line: &[u8]) -> Option<Stamp> {
        let mut spare = mem::take(&mut self.uncoloured);
        let plain = uncoloured(line, &mut spare);
        let stamp = match self.by_precedent(plain, &(0..plain.len()), false) {
            Some((stamp, _)) => Some(stamp),
            None => self.search(plain),
        };
        self.uncoloured = spare;
        stamp
    }

    fn search(&mut self, line: &[u8]) -> Option<Stamp> {
        let line = trim_marks(line)?;
        if let Some(name) = self.named_key {
            return keys::named(name.as_bytes(), line, &mut self.scanner);
        }
        self.by_position(line).or_else(|| self.by_key(line))
    }

    fn by_position(&mut self, line: &[u8]) -> Option<Stamp> {
        let places = self.places;
        let usual = usual::find(line, &mut self.scanner).filter(|usual| places.allows(usual.0));
        let has_fields = !places.fields.is_empty() || places.anywhere;
        match usual {
            Some((place @ (Usual::Start | Usual::AfterLevel), offset, _)) => {
                self.set_precedent(line, usual::lead(place, line, offset));
            }
            // A relay may have put its own stamp before a client's.
            _ if has_fields => {
                let reach = usual.map_or(line.len(), |(_, offset, _)| offset);
                if let Some(stamp) = self.by_field(line, reach) {
                    return Some(stamp);
                }
            }
            Some((_, offset, _)) if usual::past_numeric_client(line) == Some(offset) => {
                self.set_precedent(line, Lead::exact(Anchor::Client, offset..offset));
            }
            _ => {}
        }
        usual.map(|(_, _, stamp)| stamp)
    }

    /// The first stamp before `reach` that is in a learned field.
    fn by_field(&mut self, line: &[u8], reach: usize) -> Option<Stamp> {
        let places = self.places;
        let counts = places.fields.iter().any(|field| field.is_count);
        let stamps = fields::stamps(line, counts, &mut self.scanner);
        let mut before = stamps.take_while(|&(offset, _)| offset < reach);
        let (offset, stamp) = before.find(|(offset, stamp)| {
            places.anywhere
                || Field::of(&line[..*offset], stamp)
                    .is_some_and(|field| places.fields.contains(&field))
        })?;
        self.set_precedent(line, Lead::exact(Anchor::Start, 0..offset));
        Some(stamp)
    }

    fn by_key(&mut self, line: &[u8]) -> Option<Stamp> {
        if let Some(key) = &self.learned_key
            && let Some((stamp, offset)) = key.stamp(line, &mut self.scanner)
        {
            let prefers_start = self.precedents.admits(Anchor::Start);
            // No field is looked for in JSON.
            if (line[0] == b'{' || self.places.fields.is_empty())
                && let Some(lead) = key.lead(line, offset, prefers_start)
            {
                self.set_precedent(line, lead);
            }
            return Some(stamp);
        }
        let (place, stamp) = keys::usual(line, &mut self.scanner)?;
        self.places.allows(place).then_some(stamp)
    }

    /// By a line whose stamp has just been read.
    fn set_precedent(&mut self, line: &[u8], lead: Lead) {
        if self.precedents.admits(lead.anchor)
            && let Some(template) = self.scanner.template_of(&line[lead.bytes.end..])
        {
            self.precedents.set(line, lead, template);
        }
    }
}

impl Indents {
    /// Whether `line` is one of them. Lines must come in order.
    #[inline(always)]
    fn rule_out(
        &mut self,
        finder: &Finder,
        text: &[u8],
        line: &Range<usize>,
        may_be_coloured: bool,
    ) -> bool {
        if !(self.need_key && matches!(text[line.start], b' ' | b'\t')) {
            return false;
        }
        let Some(key) = &finder.learned_key else {
            return true;
        };
        if self.next_key < line.start {
            let found = key.find(&text[line.start..]);
            self.next_key = found.map_or(text.len(), |at| line.start + at);
        }
        self.next_key >= line.end && !may_be_coloured
    }
}
