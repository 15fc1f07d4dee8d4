//! The encoder's side of a field's recall list.

use crate::log::{plan::Recall, value::Value};
use hashbrown::HashMap;

/// Numbers a field's distinct values from zero, and returns how many there are.
pub fn dense_ids(values: &[Value], ids: &mut Vec<u32>) -> usize {
    let mut known = HashMap::with_capacity(values.len().min(1024));
    let mut latest = None;
    ids.clear();
    ids.extend(values.iter().map(|&value| match latest {
        Some((previous, id)) if previous == value => id,
        _ => {
            let next = known.len() as u32;
            latest
                .insert((value, *known.entry(value).or_insert(next)))
                .1
        }
    }));
    known.len()
}

pub struct RecallList {
    kind: Recall,
    /// For each value: one more than its place in the list, or zero.
    places: Vec<u32>,
    len: u32,
}

impl RecallList {
    pub fn new(kind: Recall, distinct: usize) -> Self {
        Self {
            kind,
            places: vec![0; distinct],
            len: 0,
        }
    }

    /// The number that recalls the value `id`, if it is listed.
    #[inline(always)]
    pub fn find(&self, id: u32) -> Option<u32> {
        let place = self.places[id as usize].checked_sub(1)?;
        Some(match self.kind {
            Recall::Index => place,
            Recall::Age => self.len - 1 - place,
        })
    }

    #[inline(always)]
    pub fn spelled(&mut self, id: u32) {
        self.len += 1;
        let place = &mut self.places[id as usize];
        if *place == 0 || self.kind != Recall::Index {
            *place = self.len;
        }
    }

    #[inline(always)]
    pub fn recalled(&mut self, id: u32) {
        if self.kind != Recall::Index {
            self.spelled(id);
        }
    }
}
