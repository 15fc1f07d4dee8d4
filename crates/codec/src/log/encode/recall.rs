//! The encoder's side of a field's recall list.

use super::{
    context::FieldValues,
    cost::{Tally, entry_cost},
    members::scattered,
};
use crate::log::{
    op::{self, Code},
    plan::Recall,
    value::Value,
};
use hashbrown::HashMap;
use std::hint::select_unpredictable;

/// The age of a value that has not come before.
const UNLISTED: u32 = u32::MAX;

/// A field's list, as the decoder will have it at each value in turn.
pub struct Listing {
    pub kind: Recall,
    /// Each value's number among the field's distinct values.
    ids: Vec<u32>,
    /// Each value's age in a list that every part uses, with all its guesses.
    ages: Vec<u32>,
    /// For each distinct value: one more than its place in the list, or zero.
    places: Vec<u32>,
    len: u32,
    /// For each part: whether the values that it is first to hold come back often.
    pub feeds: Vec<bool>,
}

impl Listing {
    /// Picks the better kind of list for the values that have no `hits`, from `sample_len` of them.
    pub fn plan(field: &FieldValues, hits: &[u16], sample_len: usize) -> Self {
        let (ids, origins) = match field.has_numbers || field.texts > 8 * hits.len() {
            true => dense_ids(field.series.values, &field.parts),
            false => dense_text_ids(field),
        };
        let (mut places, mut len) = (vec![0; origins.len()], 0);
        let (mut ages, mut recalls, mut count) = (vec![0; ids.len()], vec![0; ids.len()], 0);
        for (at, ((&id, &hits), age)) in (0..).zip(ids.iter().zip(hits).zip(&mut ages)) {
            let place = &mut places[id as usize];
            let (is_new, is_missed) = (*place == 0, hits == 0);
            *age = select_unpredictable(is_new, UNLISTED, len - *place);
            len += u32::from(is_new | is_missed);
            *place = select_unpredictable(is_new | is_missed, len, *place);
            recalls[count] = at;
            count += usize::from(is_missed & !is_new);
        }
        recalls.truncate(count);
        places.fill(0);

        // For each part: its new values, and the recalls of those.
        let mut yields = vec![(0u32, 0u32); field.part_count];
        for &part in &origins {
            yields[usize::from(part)].0 += 1;
        }
        for &at in &recalls {
            yields[usize::from(origins[ids[at as usize] as usize])].1 += 1;
        }
        let sample: Vec<usize> = scattered(&recalls, sample_len).collect();
        let share = sample.len() as f32 / recalls.len().max(1) as f32;
        let [by_index, by_age] = [&ids, &ages].map(|numbers| bits(field, &sample, share, numbers));
        Self {
            kind: if by_age < by_index {
                Recall::Age
            } else {
                Recall::Index
            },
            ids,
            ages,
            places,
            len: 0,
            feeds: (yields.iter())
                .map(|&(new, recalled)| 16 * recalled > new)
                .collect(),
        }
    }

    /// About the code that will recall the value at `at`, if it has come before.
    #[inline(always)]
    pub fn likely_code(&self, at: usize) -> Option<Code> {
        let number = match self.kind {
            Recall::Index => self.ids[at],
            Recall::Age => self.ages[at],
        };
        (self.ages[at] != UNLISTED).then(|| op::RECALL.code(number.into()))
    }

    /// The code that recalls the value at `at`, if it is listed.
    #[inline(always)]
    pub fn find(&self, at: usize) -> Option<Code> {
        let place = self.places[self.ids[at] as usize].checked_sub(1)?;
        let number = match self.kind {
            Recall::Index => place,
            Recall::Age => self.len - 1 - place,
        };
        Some(op::RECALL.code(number.into()))
    }

    /// Notes that the value at `at` was spelled out, or else recalled.
    #[inline(always)]
    pub fn record(&mut self, at: usize, is_spelled: bool) {
        let place = &mut self.places[self.ids[at] as usize];
        let by_age = self.kind == Recall::Age;
        self.len += u32::from(is_spelled | by_age);
        *place = select_unpredictable((*place == 0) | by_age, self.len, *place);
    }
}

/// Numbers the distinct `values` from zero as they come, and gives the part that first holds each.
fn dense_ids(values: &[Value], parts: &[u8]) -> (Vec<u32>, Vec<u8>) {
    const RECENT_BITS: u32 = 10;
    let mut known = HashMap::with_capacity(values.len().min(1024));
    let mut origins = Vec::new();
    // Most values came lately, and one comparison finds those.
    let mut recent = [(values[0], 0); 1 << RECENT_BITS];
    known.insert(values[0], 0);
    origins.push(parts[0]);
    let id_of = |(&value, &part): (&Value, &u8)| {
        let hash = value.0.wrapping_mul(0x5bd9_e377_9b97_f4a7) >> (64 - RECENT_BITS);
        let entry = &mut recent[hash as usize];
        if entry.0 != value {
            let id = known.entry(value).or_insert_with(|| {
                origins.push(part);
                origins.len() as u32 - 1
            });
            *entry = (value, *id);
        }
        entry.1
    };
    (values.iter().zip(parts).map(id_of).collect(), origins)
}

/// The same for a field of texts alone, which need no hashing.
fn dense_text_ids(field: &FieldValues) -> (Vec<u32>, Vec<u8>) {
    // One more than the number of each text, or zero.
    let (mut known, mut origins) = (vec![0; field.texts], Vec::new());
    let id_of = |(value, &part): (&Value, &u8)| {
        let known = &mut known[value.id()];
        if *known == 0 {
            origins.push(part);
            *known = origins.len() as u32;
        }
        *known - 1
    };
    let ids = field.series.values.iter().zip(&field.parts).map(id_of);
    (ids.collect(), origins)
}

/// What the `sample`, which is `share` of the recalls, costs with these `numbers`.
fn bits(field: &FieldValues, sample: &[usize], share: f32, numbers: &[u32]) -> f32 {
    let mut tallies = vec![Tally::default(); field.part_count];
    let (mut joined, mut raw_bits) = (Tally::default(), 0);
    for &at in sample {
        let code = op::RECALL.code(numbers[at].into());
        tallies[usize::from(field.parts[at])].add(code.op, 1);
        joined.add(code.op, 1);
        raw_bits += u32::from(code.width);
    }
    let bits = |tally: &Tally| tally.bits(entry_cost(share));
    bits(&joined).min(tallies.iter().map(bits).sum()) + raw_bits as f32
}
