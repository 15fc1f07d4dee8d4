//! The encoder's side of a field's recall list.

use super::{
    cost::{TABLE_ENTRY, Tally},
    field::Subject,
    tactic::Evidence,
};
use crate::log::{
    op::{self, Code},
    plan::Recall,
    value::Value,
};
use hashbrown::HashMap;

/// A field's list, as the decoder will have it at each value in turn.
pub struct Listing {
    list: List,
    /// Each value's number among the field's distinct values.
    ids: Vec<u32>,
    /// For each part: whether the values that it is first to hold come back often.
    pub feeds: Vec<bool>,
}

impl Listing {
    /// Picks the better kind of list for the values that no source guesses, and tells `evidence`
    /// roughly the number that would recall each value.
    pub fn plan(subject: &Subject, evidence: &mut Evidence) -> Self {
        let (ids, distinct) = dense_ids(subject.series.values);
        let mut trials = [Recall::Index, Recall::Age].map(|kind| Trial {
            list: List::new(kind, distinct),
            numbers: vec![Evidence::UNLISTED; ids.len()],
            tallies: vec![Tally::default(); subject.part_count],
            raw_bits: 0,
        });
        let mut origins = Vec::with_capacity(distinct);
        // For each part: its new values, and the recalls of those.
        let mut yields = vec![(0u32, 0u32); subject.part_count];
        for (at, ((&id, &hits), &part)) in ids
            .iter()
            .zip(&evidence.hits)
            .zip(&subject.parts)
            .enumerate()
        {
            let part = usize::from(part);
            if id as usize == origins.len() {
                origins.push(part as u8);
                yields[part].0 += 1;
            } else if hits == 0 {
                yields[usize::from(origins[id as usize])].1 += 1;
            }
            for trial in &mut trials {
                trial.step(at, id, part, hits != 0);
            }
        }
        let [by_index, by_age] = trials;
        let best = if by_age.bits() < by_index.bits() {
            by_age
        } else {
            by_index
        };
        evidence.recalls = best.numbers;
        let feeds = yields
            .iter()
            .map(|&(new, recalled)| 16 * recalled > new)
            .collect();
        Self {
            list: List::new(best.list.kind, distinct),
            ids,
            feeds,
        }
    }

    pub fn kind(&self) -> Recall {
        self.list.kind
    }

    /// The code that recalls the value at `at`, if it is listed.
    #[inline(always)]
    pub fn find(&self, at: usize) -> Option<Code> {
        self.list
            .find(self.ids[at])
            .map(|number| op::RECALL.code(number.into()))
    }

    /// Notes that the value at `at` was spelled out, or else recalled.
    #[inline(always)]
    pub fn record(&mut self, at: usize, is_spelled: bool) {
        self.list.record(self.ids[at], is_spelled);
    }
}

/// Numbers the distinct `values` from zero as they come, and counts them.
fn dense_ids(values: &[Value]) -> (Vec<u32>, usize) {
    let mut known = HashMap::with_capacity(values.len().min(1024));
    let mut latest = None;
    let id_of = |&value: &Value| match latest {
        Some((previous, id)) if previous == value => id,
        _ => {
            let next = known.len() as u32;
            latest
                .insert((value, *known.entry(value).or_insert(next)))
                .1
        }
    };
    (values.iter().map(id_of).collect(), known.len())
}

struct List {
    kind: Recall,
    /// For each value: one more than its place in the list, or zero.
    places: Vec<u32>,
    len: u32,
}

impl List {
    fn new(kind: Recall, distinct: usize) -> Self {
        Self {
            kind,
            places: vec![0; distinct],
            len: 0,
        }
    }

    #[inline(always)]
    fn find(&self, id: u32) -> Option<u32> {
        let place = self.places[id as usize].checked_sub(1)?;
        Some(match self.kind {
            Recall::Index => place,
            Recall::Age => self.len - 1 - place,
        })
    }

    #[inline(always)]
    fn record(&mut self, id: u32, is_spelled: bool) {
        let (place, by_age) = (&mut self.places[id as usize], self.kind == Recall::Age);
        self.len += u32::from(is_spelled || by_age);
        if *place == 0 || by_age {
            *place = self.len;
        }
    }
}

/// One kind of list, run as if every part used it and all its guesses.
struct Trial {
    list: List,
    numbers: Vec<u32>,
    tallies: Vec<Tally>,
    raw_bits: u64,
}

impl Trial {
    #[inline(always)]
    fn step(&mut self, at: usize, id: u32, part: usize, is_guessed: bool) {
        let Some(number) = self.list.find(id) else {
            return self.list.record(id, true);
        };
        self.numbers[at] = number;
        if !is_guessed {
            let code = op::RECALL.code(number.into());
            self.tallies[part].add(code.op, 1);
            self.raw_bits += u64::from(code.width);
            self.list.record(id, false);
        }
    }

    fn bits(&self) -> f32 {
        let mut joined = Tally::default();
        self.tallies.iter().for_each(|tally| joined.add_all(tally));
        let apart: f32 = self
            .tallies
            .iter()
            .map(|tally| tally.bits(TABLE_ENTRY))
            .sum();
        apart.min(joined.bits(TABLE_ENTRY)) + self.raw_bits as f32
    }
}
