//! The second pass: reads each token's value, and files it by field.

use super::{
    effort::Effort,
    layout::Layout,
    scan::{FETCHED_AHEAD, Scan},
    timeline::latest_before,
    values::{Dictionary, Vocabulary},
};
use crate::{
    cpu::Cpu,
    log::{
        plan::{FieldId, Register, TEMPLATE_FIELD},
        shape::Notation,
        span::Span,
        value::{ShapeId, TEXT, Value, extend_trail},
    },
    lz::kernels::{WIDTH, differences},
};
use std::ops::Range;

/// One field's values in the order of the text.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    pub values: &'a [Value],
    /// How many values of any field come before each.
    pub positions: &'a [u32],
    pub slots: &'a [u32],
}

#[derive(Default)]
pub struct Table {
    pub fields: Vec<Vocabulary>,
    pub dictionary: Dictionary,
    /// Where each field lies in the three vectors below.
    ranges: Vec<Range<usize>>,
    values: Vec<Value>,
    positions: Vec<u32>,
    slots: Vec<u32>,

    /// The position at which each template is first seen.
    template_births: Vec<u32>,
}

/// A field's latest token and its value, which is often the next one's too.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Latest {
    head: [u8; WIDTH],
    token: Span,
    value: Value,
    /// Where the field's next value goes.
    next: usize,
}

impl Latest {
    /// Makes `token` the latest, and says whether it differs from the one before.
    #[inline(always)]
    fn change_to(&mut self, token: Span, text: &[u8]) -> bool {
        let (start, before) = (token.start as usize, self.token);
        self.token = token;
        let Some(head) = text.get(start..start + WIDTH).and_then(<[u8]>::first_chunk) else {
            self.token.len = u32::MAX;
            return true;
        };
        let same = differences(&self.head, head).trailing_zeros();
        self.head = *head;
        if token.len as usize > WIDTH {
            return same < WIDTH as u32 || token.len != before.len || !token.same_as(before, text);
        }
        (token.len != before.len) | (same < token.len)
    }
}

impl Table {
    pub fn fill(&mut self, text: &[u8], scan: &Scan, layout: &Layout) {
        self.reset(layout);
        Cpu::detect().run(
            #[inline(always)]
            || self.read_records(text, scan, layout),
        );
        let changes = scan.records.windows(2).filter(|pair| pair[0] != pair[1]);
        self.fields[usize::from(TEMPLATE_FIELD)].changes = 1 + changes.count();
    }

    fn reset(&mut self, layout: &Layout) {
        let mut counts = vec![0; layout.styles.len()];
        for slot in &layout.slots {
            counts[usize::from(slot.field)] += slot.values as usize;
        }
        let mut total = 0;
        let range = |count: usize| {
            total += count;
            total - count..total
        };
        self.ranges = counts.into_iter().map(range).collect();
        self.fields = layout.styles.iter().copied().map(Vocabulary::new).collect();
        self.dictionary.reset();
        self.values.resize(total, Value::default());
        self.positions.resize(total, 0);
        self.slots.resize(total, 0);

        self.template_births = vec![0];
    }

    #[inline(always)]
    fn read_records(&mut self, text: &[u8], scan: &Scan, layout: &Layout) {
        let start = |range: &Range<usize>| Latest {
            head: [0; WIDTH],
            token: Span::default(),
            value: Value::default(),
            next: range.start,
        };
        let mut latest: Vec<Latest> = self.ranges.iter().map(start).collect();
        let mut slot_shapes = vec![TEXT; layout.slots.len()];
        let values = &mut self.values[..];
        let positions = &mut self.positions[..values.len()];
        let slots = &mut self.slots[..values.len()];
        let mut file = |at: usize, value: Value, position: u32, slot: usize| {
            (values[at], positions[at], slots[at]) = (value, position, slot as u32);
        };
        let (mut end_slot, mut position) = (0, 0);
        for (record, &template) in scan.records.iter().enumerate() {
            let value = Value::text(template as usize + 1);
            let own = layout.value_slots(template as usize);
            if value.id() == self.template_births.len() {
                self.template_births.push(position);
                let later = layout.slots.iter().skip(own.start + FETCHED_AHEAD);
                later
                    .take(own.len() + 1)
                    .for_each(|slot| slot.tokens.first.prefetch(text));
            }
            file(record, value, position, end_slot);
            position += 1;

            end_slot = own.end;
            let mut variables = scan.variables_from(record);
            for (index, slot) in own.clone().zip(&layout.slots[own]) {
                if let Some(later) = variables.as_slice().get(FETCHED_AHEAD) {
                    later.prefetch(text);
                }
                let token = slot.tokens.at(record, &mut variables);
                let latest = &mut latest[usize::from(slot.field)];
                if latest.change_to(token, text) {
                    let (field, shape) = (usize::from(slot.field), &mut slot_shapes[index]);
                    let field = &mut self.fields[field];
                    field.changes += 1;
                    latest.value = (self.dictionary).value_of(text, token, position, field, shape);
                }
                file(latest.next, latest.value, position, index);
                latest.next += 1;
                position += 1;
            }
        }
    }

    pub fn series(&self, field: FieldId) -> Series<'_> {
        let range = &self.ranges[usize::from(field)];
        Series {
            values: &self.values[range.clone()],
            positions: &self.positions[range.clone()],
            slots: &self.slots[range.clone()],
        }
    }

    /// The position at which each id of `field`'s text values is first seen.
    pub fn births(&self, field: FieldId) -> &[u32] {
        match field {
            TEMPLATE_FIELD => &self.template_births,
            _ => &self.dictionary.births,
        }
    }

    /// How many strings or templates `field` is the first to hold.
    pub fn distinct_texts(&self, field: FieldId) -> usize {
        match field {
            TEMPLATE_FIELD => self.template_births.len() - 1,
            _ => self.fields[usize::from(field)].new_strings.len(),
        }
    }

    /// Whether `field` changes too seldom for any predictor to be worth its time.
    pub fn is_steady(&self, field: FieldId, effort: Effort) -> bool {
        const BITS_PER_CHANGE: f32 = 8.0;
        let changes = self.fields[usize::from(field)].changes;
        let len = self.ranges[usize::from(field)].len();
        changes < effort.least_searched / 4
            || BITS_PER_CHANGE * (changes as f32) < effort.toll * len as f32
    }

    /// About how many of the changes of `field` are to something that could be predicted.
    pub fn open_changes(&self, field: FieldId) -> usize {
        (self.fields[usize::from(field)].changes).saturating_sub(self.distinct_texts(field))
    }

    pub fn has_clocks(&self, field: FieldId) -> bool {
        let notation = |&id: &ShapeId| self.dictionary.shapes[usize::from(id)].notation;
        let shapes = &self.fields[usize::from(field)].shapes;
        shapes.iter().any(|id| notation(id) == Notation::Clock)
    }

    /// What `register` holds as the decoder comes to each value of `series`. Empty for zero.
    pub fn register(&self, register: Register, series: Series) -> Vec<Value> {
        let source = self.series(register.field().unwrap_or(TEMPLATE_FIELD));
        let slot = |&slot: &u32| Value::text(slot as usize);
        match register {
            Register::ZERO => Vec::new(),
            Register::SLOT => series.slots.iter().map(slot).collect(),
            Register::TRAIL => {
                let lasts = latest_before(source.positions, source.values, series.positions);
                // What is latest once the next template has come is the one before it.
                let olders = latest_before(&source.positions[1..], source.values, series.positions);
                (olders
                    .into_iter()
                    .zip(lasts)
                    .map(|(older, last)| extend_trail(older, last)))
                .collect()
            }
            _ => latest_before(source.positions, source.values, series.positions),
        }
    }
}
