//! Divides each field into *parts*, which choose their predictors apart: every busy slot is a part,
//! and the rest share one.

use super::layout::{Layout, Slot};
use crate::log::plan::{FieldId, MAX_COLUMNS, MAX_FIELDS, MAX_PER_FIELD};

pub struct Parts {
    pub of_slot: Vec<u8>,
    /// For each field: how many values each of its parts has.
    sizes: Vec<Vec<u32>>,
}

impl Parts {
    /// Gives a part of its own to each slot that `is_busy`, as far as the format's limits allow.
    pub fn assign(layout: &Layout, is_busy: impl Fn(&Slot) -> bool) -> Self {
        let slots = &layout.slots;
        let mut busy: Vec<usize> = (0..slots.len())
            .filter(|&slot| is_busy(&slots[slot]))
            .collect();
        busy.sort_by_key(|&slot| std::cmp::Reverse(slots[slot].values));
        busy.truncate(MAX_COLUMNS - MAX_FIELDS);
        let (mut own, mut sizes) = (
            vec![None; slots.len()],
            vec![Vec::new(); layout.styles.len()],
        );
        for slot in busy {
            let sizes = &mut sizes[usize::from(slots[slot].field)];
            if sizes.len() < MAX_PER_FIELD - 1 {
                own[slot] = Some(sizes.len() as u8);
                sizes.push(slots[slot].values);
            }
        }
        let shared: Vec<usize> = sizes.iter().map(Vec::len).collect();
        let part_of = |(own, slot): (Option<u8>, &Slot)| {
            own.unwrap_or_else(|| {
                let field = usize::from(slot.field);
                sizes[field].resize(shared[field] + 1, 0);
                sizes[field][shared[field]] += slot.values;
                shared[field] as u8
            })
        };
        let of_slot = own.into_iter().zip(slots).map(part_of).collect();
        Self { of_slot, sizes }
    }

    pub fn sizes(&self, field: FieldId) -> &[u32] {
        &self.sizes[usize::from(field)]
    }

    /// The part of each value of `field`, given their `slots`.
    pub fn of_values(&self, field: FieldId, slots: &[u32]) -> Vec<u8> {
        match self.sizes(field) {
            [_] => vec![0; slots.len()],
            _ => (slots.iter().map(|&slot| self.of_slot[slot as usize])).collect(),
        }
    }
}
