//! What a sample's values cost if nothing guesses them, and so what a right guess is worth.

use super::Search;
use crate::log::{
    encode::cost::{log2, magnitude, weight},
    value::Value,
};
use hashbrown::HashMap;

#[derive(Clone, Copy)]
pub struct Price {
    pub bits: f32,
    /// How much less recalling the value costs than spelling it again.
    pub recall_saving: f32,
}

impl Search<'_> {
    /// What each value would cost with no guess: recalled, or as a number, whichever is less.
    pub(super) fn prices(&self) -> Vec<Price> {
        let values = self.sample.values;
        let mut ids = HashMap::with_capacity(values.len().min(1024));
        let (mut counts, mut seen_at) = (Vec::<u32>::new(), Vec::new());
        let mut history = Vec::with_capacity(values.len());
        for (at, value) in values.iter().enumerate() {
            let id = *ids.entry(value).or_insert(counts.len());
            if id == counts.len() {
                counts.push(0);
                seen_at.push(at);
            }
            counts[id] += 1;
            history.push((id, at - std::mem::replace(&mut seen_at[id], at)));
        }
        let all = log2(values.len() as f32);
        let numbers = self.number_prices();
        let price = |((id, age), number): ((usize, usize), f32)| {
            let recalled = (all - log2(counts[id] as f32)).min(2.0 + 1.3 * log2(age as f32 + 1.0));
            match age {
                0 => Price {
                    bits: number.min(all + 4.0),
                    recall_saving: 0.0,
                },
                _ => Price {
                    bits: number.min(recalled),
                    recall_saving: (number - recalled - 1.0).max(0.0),
                },
            }
        };
        history.into_iter().zip(numbers).map(price).collect()
    }

    /// What each value costs as a number, in the better for its part of the two usual formulas.
    fn number_prices(&self) -> Vec<f32> {
        const NOT_A_NUMBER: f32 = 64.0;
        const CLASSES: usize = 64;
        let values = self.sample.values;
        if !self.subject.has_numbers {
            return vec![NOT_A_NUMBER; values.len()];
        }
        let classes: Vec<[u8; 2]> = (values.iter().zip(&self.candidates[0].guesses))
            .map(|(&value, &last)| {
                [value.number(), self.residual(value, last)].map(|number| magnitude(number) as u8)
            })
            .collect();
        let mut counts = vec![[[0u32; CLASSES]; 2]; self.subject.part_count];
        let mut sizes = vec![0u32; self.subject.part_count];
        for (&part, classes) in self.parts.iter().zip(&classes) {
            sizes[usize::from(part)] += 1;
            for (counts, &class) in counts[usize::from(part)].iter_mut().zip(classes) {
                counts[usize::from(class)] += 1;
            }
        }
        let raw_bits = |formula: usize, class: usize| class.saturating_sub(1 - formula) as f32;
        let total = |formula: usize, counts: &[u32; CLASSES]| -> f32 {
            (0..CLASSES)
                .map(|class| {
                    counts[class] as f32 * raw_bits(formula, class) - weight(counts[class])
                })
                .sum()
        };
        let best: Vec<usize> = counts
            .iter()
            .map(|counts| usize::from(total(1, &counts[1]) < total(0, &counts[0])))
            .collect();
        let price = |((&part, classes), value): ((&u8, &[u8; 2]), &Value)| {
            let (part, formula) = (usize::from(part), best[usize::from(part)]);
            let class = usize::from(classes[formula]);
            let bits = raw_bits(formula, class)
                + log2(sizes[part] as f32 / counts[part][formula][class] as f32);
            if value.is_text() { NOT_A_NUMBER } else { bits }
        };
        self.parts
            .iter()
            .zip(&classes)
            .zip(values)
            .map(price)
            .collect()
    }
}
