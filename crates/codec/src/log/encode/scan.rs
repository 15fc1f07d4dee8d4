//! The first pass: finds a section's records, its distinct templates, and which slots really vary.

use super::{
    dialect::Dialect,
    intern::Interner,
    patterns::Patterns,
    tokens::{CellRule, Grain, MAX_VARIABLES, Tokenizer},
};
use crate::{
    cpu::Cpu,
    log::{
        plan::{END, MAX_SLOTS},
        span::Span,
    },
};
use std::ops::Range;

/// In a template with this many records, a slot that has not varied is taken to be fixed text.
pub const TELLING_RECORDS: u32 = 16;

/// The text has left the cache by the time a later pass reads it, so tokens are fetched this many ahead.
pub const FETCHED_AHEAD: usize = 24;

#[derive(Clone, Debug, Default)]
pub struct Template {
    /// Its text in the scan's outlines.
    pub outline: Span,
    pub slots: Range<u32>,
    pub records: u32,
    /// Where its first record starts in the text.
    pub start: u32,
    /// How many of its slots vary.
    varying: u32,
}

impl Template {
    /// A template with no records yet.
    pub fn new(outline: Span) -> Self {
        Self {
            outline,
            ..Self::default()
        }
    }

    pub fn slots(&self) -> Range<usize> {
        self.slots.start as usize..self.slots.end as usize
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub first: Span,
    /// The first record in which it does not hold `first`.
    varies_from: u32,
}

impl Slot {
    const NEVER: u32 = u32::MAX;

    pub fn varies(self) -> bool {
        self.varies_from != Self::NEVER
    }

    #[inline(always)]
    fn starts_to_vary(self, token: Span, text: &[u8]) -> bool {
        !self.varies() && !self.first.same_as(token, text)
    }

    /// What it holds in the record with this index, given the rest of that record's `variables`.
    #[inline(always)]
    pub fn at(&self, record: usize, variables: &mut std::slice::Iter<Span>) -> Span {
        if record as u32 >= self.varies_from {
            *variables.next().expect("one for each slot that varies")
        } else {
            self.first
        }
    }
}

#[derive(Default)]
pub struct Scan {
    pub separator: Option<u8>,
    /// The text of each distinct template, with a mark for each variable.
    pub outlines: Vec<u8>,
    outline_ids: Interner,
    pub templates: Vec<Template>,
    pub slots: Vec<Slot>,
    /// Each record's template.
    pub records: Vec<u32>,
    /// The variables of each record, but for those in slots that had not varied by then.
    pub variables: Vec<Span>,
    /// Where each record's variables start.
    pub first_variables: Vec<u32>,
    /// At least as many as the values that the records will come to.
    pub values: usize,
}

impl Scan {
    /// Scans records from the start of `text` until it ends or they hold `max_values`, and returns
    /// their length.
    pub fn run(&mut self, text: &[u8], max_values: usize) -> usize {
        let mut dialect = Dialect::learn(text, true);
        self.separator = dialect.separator();
        let mut len = self.cut(
            Tokenizer::new(text, dialect.grain, &mut dialect),
            max_values,
        );
        if dialect.grain == Grain::Object && self.outlines.len() > len / 16 {
            // The objects are too varied to serve as templates.
            dialect = Dialect::learn(text, false);
            self.separator = dialect.separator();
            len = self.cut(Tokenizer::new(text, Grain::Line, &mut dialect), max_values);
        }
        if self.separator.is_none() && self.templates_shuffle_members(len) {
            return self.cut(
                Tokenizer::new(text, Grain::Member, &mut dialect),
                max_values,
            );
        }
        len
    }

    /// Whether the templates of `len` bytes are many only because they mix a few JSON members.
    fn templates_shuffle_members(&self, len: usize) -> bool {
        if self.outlines.len() < len / 4 {
            return false;
        }
        let (mut members, mut start, mut distinct_len) = (Interner::default(), 0, 0);
        let ends = memchr::memmem::find_iter(&self.outlines, b",\"");
        ends.chain([self.outlines.len()]).all(|end| {
            let (_, is_new) = members.intern(Span::new(start, end), &self.outlines);
            distinct_len += if is_new { end - start } else { 0 };
            start = end;
            distinct_len < self.outlines.len() / 4
        })
    }

    fn cut(&mut self, mut tokenizer: Tokenizer<Dialect>, max_values: usize) -> usize {
        let text = tokenizer.text;
        self.outlines.clear();
        self.outline_ids.clear();
        self.templates.clear();
        self.slots.clear();
        self.records.clear();
        self.variables.clear();
        self.first_variables.clear();
        self.values = 0;
        self.variables.reserve(max_values.min(text.len() / 16));
        let (mut patterns, mut tokens) = (Patterns::default(), Vec::new());
        let max_slots = (max_values / 2).min(MAX_SLOTS - 2 * MAX_VARIABLES);
        Cpu::detect().run_with(
            #[inline(always)]
            |cpu| loop {
                let start = tokenizer.position();
                if !tokenizer.advance()
                    || self.values >= max_values
                    || self.slots.len() + 4 * self.templates.len() >= max_slots
                {
                    break start;
                }
                let first_variable = self.variables.len();
                let id = if let Some((id, end)) =
                    patterns.find(cpu, &tokenizer, &mut self.variables)
                {
                    tokenizer.skip_to(end);
                    id
                } else {
                    let was_quoted = tokenizer.is_quoted();
                    let outline_start = self.outlines.len();
                    tokens.clear();
                    tokenizer.record(&mut self.outlines, &mut tokens);
                    let (id, outline) = self.intern_outline(outline_start);
                    if id == self.templates.len() {
                        self.templates.push(Template::new(outline));
                    } else if self.would_overflow(text, id, &tokens, max_values) {
                        break start;
                    }
                    let varying = self.templates[id].varying;
                    self.add_tokens(text, id, self.records.len(), start, &tokens);
                    // A pattern would not tell the tokenizer that a string has opened.
                    if self.templates[id].records == 0 || (!was_quoted && tokenizer.is_quoted()) {
                        patterns.forget(id);
                    } else if self.templates[id].varying > varying || !patterns.was_overlooked(id) {
                        let record = start..tokenizer.position();
                        patterns.learn(text, id, record, self.varying(id, &tokens));
                    }
                    id
                };
                patterns.follow(id);
                self.records.push(id as u32);
                self.first_variables.push(first_variable as u32);
                self.count_record(id);
            },
        )
    }

    /// The id of the outline that has been appended from `start`, and where it is kept.
    #[inline(always)]
    pub fn intern_outline(&mut self, start: usize) -> (usize, Span) {
        let outline = Span::new(start, self.outlines.len());
        let (id, is_new) = self.outline_ids.intern(outline, &self.outlines);
        if !is_new {
            self.outlines.truncate(start);
        }
        (id, self.outline_ids.spans[id])
    }

    /// Whether the slots that `tokens` show to vary would take the section past `max_values`, as
    /// each has a value in the template's earlier records too.
    #[inline(always)]
    fn would_overflow(&self, text: &[u8], id: usize, tokens: &[Span], max_values: usize) -> bool {
        let template = &self.templates[id];
        let exceeds = |slots: usize| self.values + slots * template.records as usize > max_values;
        let pairs = self.slots[template.slots()].iter().zip(tokens);
        let new = pairs.filter(|&(slot, &token)| slot.starts_to_vary(token, text));
        exceeds(tokens.len()) && exceeds(new.count())
    }

    /// Keeps those `tokens` of the `record` at `start` that vary in its template.
    #[inline(always)]
    pub fn add_tokens(
        &mut self,
        text: &[u8],
        id: usize,
        record: usize,
        start: usize,
        tokens: &[Span],
    ) {
        let template = &mut self.templates[id];
        if template.records == 0 {
            let first_slot = self.slots.len() as u32;
            self.slots.extend(tokens.iter().map(|&first| Slot {
                first,
                varies_from: Slot::NEVER,
            }));
            (template.start, template.slots) = (start as u32, first_slot..self.slots.len() as u32);
            if !has_reserved(&text[start..tokens.last().map_or(start, |last| last.end())]) {
                return;
            }
        }
        for (slot, &token) in self.slots[template.slots()].iter_mut().zip(tokens) {
            if slot.starts_to_vary(token, text)
                || (template.records == 0 && has_reserved(token.of(text)))
            {
                slot.varies_from = record as u32;
                template.varying += 1;
                self.values += template.records.saturating_sub(TELLING_RECORDS) as usize;
            }
            if slot.varies() {
                self.variables.push(token);
            }
        }
    }

    #[inline(always)]
    pub fn count_record(&mut self, id: usize) {
        let template = &mut self.templates[id];
        template.records += 1;
        self.values += 1 + match template.records {
            ..=TELLING_RECORDS => template.slots.len(),
            _ => template.varying as usize,
        };
    }

    /// Those of a record's `tokens` that vary in its template, and their marks.
    fn varying(&self, id: usize, tokens: &[Span]) -> impl Iterator<Item = (Span, u8)> {
        let template = &self.templates[id];
        let (outline, slots) = (self.outline(template), &self.slots[template.slots()]);
        let all = slots.iter().zip(tokens).zip(self.marks(template));
        all.filter(|((slot, _), _)| slot.varies())
            .map(|((_, &token), mark)| (token, outline[mark]))
    }

    pub fn outline(&self, template: &Template) -> &[u8] {
        template.outline.of(&self.outlines)
    }

    /// Where each variable's mark stands in the outline of `template`.
    pub fn marks(&self, template: &Template) -> impl Iterator<Item = usize> {
        let (mut in_text, mut in_outline) = (template.start as usize, 0);
        self.slots[template.slots()].iter().map(move |slot| {
            let mark = in_outline + (slot.first.start as usize - in_text);
            (in_text, in_outline) = (slot.first.end(), mark + 1);
            mark
        })
    }

    /// Starts to fetch the first token of a slot that comes some way after this one.
    #[inline(always)]
    pub fn prefetch_beyond(&self, slot: usize, text: &[u8]) {
        if let Some(later) = self.slots.get(slot + FETCHED_AHEAD) {
            later.first.prefetch(text);
        }
    }

    /// The variables from those of `record` on.
    #[inline(always)]
    pub fn variables_from(&self, record: usize) -> std::slice::Iter<'_, Span> {
        self.variables[self.first_variables[record] as usize..].iter()
    }

    /// The index of each slot of `record`, which has this `template`, and what it holds there.
    #[inline(always)]
    pub fn tokens(
        &self,
        template: &Template,
        record: usize,
    ) -> impl Iterator<Item = (usize, Span)> {
        let mut variables = self.variables_from(record);
        let slots = template.slots().zip(&self.slots[template.slots()]);
        slots.map(move |(index, slot)| (index, slot.at(record, &mut variables)))
    }
}

/// Whether `bytes` hold one that templates reserve, and so cannot be fixed text.
#[inline(always)]
fn has_reserved(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |most, &byte| byte.max(most)) >= END
}
