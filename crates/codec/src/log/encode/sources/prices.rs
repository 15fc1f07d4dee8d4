//! What a sample's values cost if nothing guesses them, and so what a right guess is worth.

use super::Search;
use crate::log::{
    encode::cost::{magnitude, weight},
    value::{Value, mix},
};
use crate::{cpu::Cpu, log2::log2};

#[derive(Clone, Copy, Default)]
pub struct Price {
    pub bits: f32,
    /// How much less recalling the value costs than spelling it again.
    pub recall_saving: f32,
    pub is_repeat: bool,
}

impl Search<'_> {
    /// What each value would cost with no guess: recalled, or as a number, whichever is less.
    pub(super) fn prices(&self) -> Vec<Price> {
        let values = self.sample.values;
        // For each hash: its latest place, and its count. The odd collision does an estimate no harm.
        debug_assert!(values.len() <= 1 << u16::BITS);
        let bits = values.len().ilog2() + 2;
        let cell = |value: Value| (mix(value, Value::default()).0 >> (64 - bits)) as usize;
        let mut seen = vec![(0u16, 0u16); 1 << bits];
        let age = |(at, &value): (usize, &Value)| {
            let (latest, count) = &mut seen[cell(value)];
            let earlier = usize::from(std::mem::replace(latest, at as u16));
            *count = count.saturating_add(1);
            f32::from(u16::from(values[earlier] == value) * (at - earlier) as u16)
        };
        let ages: Vec<f32> = values.iter().enumerate().map(age).collect();
        let counts: Vec<f32> = values
            .iter()
            .map(|&value| seen[cell(value)].1.into())
            .collect();
        let (all, numbers) = (log2(values.len() as f32), self.number_prices());
        let mut prices = vec![Price::default(); values.len()];
        Cpu::detect().run(
            #[inline(always)]
            || {
                for (((price, &age), &count), &number) in
                    prices.iter_mut().zip(&ages).zip(&counts).zip(&numbers)
                {
                    let least = |a: f32, b: f32| if a < b { a } else { b };
                    let recalled = least(all - log2(count), 2.0 + 1.3 * log2(age + 1.0));
                    let (is_repeat, saving) = (age > 0.0, number - recalled - 1.0);
                    *price = Price {
                        bits: least(number, if is_repeat { recalled } else { all + 4.0 }),
                        recall_saving: if is_repeat & (saving > 0.0) {
                            saving
                        } else {
                            0.0
                        },
                        is_repeat,
                    };
                }
            },
        );
        prices
    }

    /// What each value costs as a number, in the better for its part of the two usual formulas.
    fn number_prices(&self) -> Vec<f32> {
        const NOT_A_NUMBER: f32 = 64.0;
        const CLASSES: usize = 64;
        let values = self.sample.values;
        if !self.field.has_numbers {
            return vec![NOT_A_NUMBER; values.len()];
        }
        let classes: Vec<[u8; 2]> = (values.iter().zip(&self.candidates[0].guesses))
            .map(|(&value, &last)| {
                [value.number(), self.residual(value, last)].map(|number| magnitude(number) as u8)
            })
            .collect();
        let mut counts = vec![[[0u32; CLASSES]; 2]; self.field.part_count];
        let mut sizes = vec![0u32; self.field.part_count];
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
