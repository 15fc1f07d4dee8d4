//! The second pass: reads each token's value, and files it by field.

use super::{
    dictionary::{Dictionary, Vocabulary},
    effort::Effort,
    layout::Layout,
    reader::{Batch, Reader},
    scan::Scan,
    timeline::latest_before,
};
use crate::{
    log::{
        plan::{FieldId, Register, TEMPLATE_FIELD},
        shape::Notation,
        value::{ShapeId, Value, extend_trail},
    },
    simd::prefetch,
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

/// Tokens are read about this many at a time, while their text is in the cache.
const BATCH: u32 = 4096;

impl Table {
    pub fn fill(&mut self, text: &[u8], scan: &Scan, layout: &Layout) {
        self.reset(layout);
        // For each field: the tokens that have been filed, but not read.
        let unread = |range: &Range<usize>| range.start as u32..range.start as u32;
        let mut unread: Vec<Range<u32>> = self.ranges.iter().map(unread).collect();
        let mut reader = Reader::new(text, self.fields.len(), layout.slots.len());
        let (mut record, mut position) = (0, 0);
        while record < scan.records.len() {
            self.file_tokens(text, scan, layout, &mut record, &mut position, &mut unread);
            for ((id, field), unread) in (0..).zip(&mut self.fields).zip(&mut unread) {
                let batch = unread.start as usize..unread.end as usize;
                unread.start = unread.end;
                if !batch.is_empty() {
                    let batch = Batch {
                        field: id,
                        positions: &self.positions[batch.clone()],
                        slots: &self.slots[batch.clone()],
                        values: &mut self.values[batch],
                    };
                    reader.read(batch, field, &mut self.dictionary);
                }
            }
        }
        // Fields were read one after another, but the decoder numbers strings as the text has them.
        let ids = self.dictionary.order_strings(&mut self.fields);
        for (field, range) in self.fields.iter().zip(&self.ranges) {
            if field.has_strings {
                for value in &mut self.values[range.clone()] {
                    // A number looks up entry 0 for nothing, which spares a branch.
                    let id = ids[if value.is_text() { value.id() } else { 0 }];
                    *value = if value.is_text() { id } else { *value };
                }
            }
        }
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

    /// Files the templates of a batch of records, and puts each token where its value will be.
    fn file_tokens(
        &mut self,
        text: &[u8],
        scan: &Scan,
        layout: &Layout,
        next_record: &mut usize,
        next_position: &mut u32,
        unread: &mut [Range<u32>],
    ) {
        let values = &mut self.values[..];
        let positions = &mut self.positions[..values.len()];
        let slots = &mut self.slots[..values.len()];
        let mut file = |at: usize, value: Value, position: u32, slot: usize| {
            // There are more streams than the CPU follows by itself.
            prefetch(values, at + 16);
            prefetch(positions, at + 32);
            prefetch(slots, at + 32);
            (values[at], positions[at], slots[at]) = (value, position, slot as u32);
        };
        let (mut record, mut position) = (*next_record, *next_position);
        let end_of = |record: usize| layout.value_slots(scan.records[record] as usize).end;
        let (mut end_slot, last) = (record.checked_sub(1).map_or(0, end_of), position + BATCH);
        while let Some(&template) = scan.records.get(record).filter(|_| position < last) {
            let value = Value::text(template as usize + 1);
            let own = layout.value_slots(template as usize);
            if value.id() == self.template_births.len() {
                self.template_births.push(position);
            }
            file(record, value, position, end_slot);
            position += 1;

            end_slot = own.end;
            let mut variables = scan.variables_from(record);
            for (index, slot) in own.clone().zip(&layout.slots[own]) {
                let token = slot.tokens.at(record, &mut variables);
                prefetch(text, token.start as usize);
                let unread = &mut unread[usize::from(slot.field)];
                file(unread.end as usize, Batch::unread(token), position, index);
                unread.end += 1;
                position += 1;
            }
            record += 1;
        }
        (*next_record, *next_position) = (record, position);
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
