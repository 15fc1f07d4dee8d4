//! The first pass: finds a section's records, its distinct templates, and which slots really vary.

use super::{
    dialect::Dialect,
    intern::Interner,
    tokens::{Bitmaps, CellRule, Grain, MAX_VARIABLES, Tokenizer},
};
use crate::{
    cpu::Cpu,
    log::{plan::MAX_SLOTS, span::Span},
};
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Template {
    pub slots: Range<u32>,
    pub records: u32,
}

impl Template {
    pub fn slots(&self) -> Range<usize> {
        self.slots.start as usize..self.slots.end as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub first: Span,
    pub varies: bool,
}

#[derive(Default)]
pub struct Scan {
    maps: Bitmaps,
    pub separator: Option<u8>,
    /// The text of each distinct template, with a mark for each variable.
    outlines: Vec<u8>,
    outline_ids: Interner,
    pub templates: Vec<Template>,
    pub slots: Vec<Slot>,
    /// Each record's template.
    pub records: Vec<u32>,
    pub variables: Vec<Span>,
}

impl Scan {
    /// Scans records from the start of `text` until it ends or they hold `max_values`, and returns
    /// their length.
    pub fn run(&mut self, text: &[u8], max_values: usize) -> usize {
        let mut dialect = Dialect::learn(text, &mut self.maps);
        self.separator = dialect.separator();
        let len = self.cut(text, Grain::Line, &mut dialect, max_values);
        if self.separator.is_none() && self.templates_shuffle_members(len) {
            return self.cut(text, Grain::Member, &mut dialect, max_values);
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

    fn cut(
        &mut self,
        text: &[u8],
        grain: Grain,
        dialect: &mut Dialect,
        max_values: usize,
    ) -> usize {
        self.outlines.clear();
        self.outline_ids.clear();
        self.templates.clear();
        self.slots.clear();
        self.records.clear();
        self.variables.clear();
        self.variables.reserve(max_values.min(text.len() / 8));
        let mut maps = std::mem::take(&mut self.maps);
        let mut tokenizer = Tokenizer::new(text, grain, dialect, &mut maps);
        let max_slots = (max_values / 2).min(MAX_SLOTS - 2 * MAX_VARIABLES);
        Cpu::detect().run(
            #[inline(always)]
            || {
                while tokenizer.position() < text.len()
                    && self.variables.len() + self.records.len() < max_values
                    && self.slots.len() + 4 * self.templates.len() < max_slots
                {
                    let (outline_start, first_variable) =
                        (self.outlines.len(), self.variables.len());
                    tokenizer.record(&mut self.outlines, &mut self.variables);
                    self.add_record(text, outline_start, first_variable);
                }
            },
        );
        let len = tokenizer.position();
        self.maps = maps;
        len
    }

    #[inline(always)]
    fn add_record(&mut self, text: &[u8], outline_start: usize, first_variable: usize) {
        let outline = Span::new(outline_start, self.outlines.len());
        let variables = &self.variables[first_variable..];
        let (id, is_new) = self.outline_ids.intern(outline, &self.outlines);
        self.records.push(id as u32);
        if is_new {
            let first_slot = self.slots.len() as u32;
            self.slots.extend(variables.iter().map(|&first| Slot {
                first,
                varies: false,
            }));
            self.templates.push(Template {
                slots: first_slot..self.slots.len() as u32,
                records: 1,
            });
            return;
        }
        self.outlines.truncate(outline_start);
        let template = &mut self.templates[id];
        template.records += 1;
        for (slot, &variable) in self.slots[template.slots()].iter_mut().zip(variables) {
            slot.varies = slot.varies || !slot.first.same_as(variable, text);
        }
    }

    pub fn outline(&self, template: usize) -> &[u8] {
        self.outline_ids.spans[template].of(&self.outlines)
    }

    /// Each record's template and variables.
    pub fn records(&self) -> impl Iterator<Item = (usize, &[Span])> {
        let mut rest = &self.variables[..];
        self.records.iter().map(move |&template| {
            let variables;
            (variables, rest) = rest.split_at(self.templates[template as usize].slots.len());
            (template as usize, variables)
        })
    }
}
