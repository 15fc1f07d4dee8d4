//! Estimates of coded size, in bits. They use only exactly rounded arithmetic, so every machine
//! makes the same choices.

use crate::{huffman::Histogram, log2::log2};

/// What a symbol costs in a Huffman table.
pub const TABLE_ENTRY: f32 = 5.0;

/// `count` times its logarithm: a stream's entropy is that of its length less that of each count.
#[inline(always)]
pub fn weight(count: u32) -> f32 {
    count as f32 * log2(count as f32)
}

/// How many bits `number` has, ignoring its sign.
#[inline(always)]
pub fn magnitude(number: i64) -> u32 {
    u64::BITS - number.unsigned_abs().leading_zeros()
}

/// Counts of ops. Reading it takes time in proportion to the distinct ops, not to all 256.
#[derive(Clone)]
pub struct Tally {
    counts: [u32; 256],
    seen: [u8; 257],
    distinct: usize,
    total: u32,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            counts: [0; 256],
            seen: [0; 257],
            distinct: 0,
            total: 0,
        }
    }
}

impl Tally {
    pub fn of(counts: &Histogram) -> Self {
        let mut tally = Self::default();
        counts.for_each(|op, count| tally.add(op, count));
        tally
    }

    #[inline(always)]
    pub fn add(&mut self, op: u8, count: u32) {
        self.seen[self.distinct] = op;
        self.distinct += usize::from(self.counts[usize::from(op)] == 0);
        self.counts[usize::from(op)] += count;
        self.total += count;
    }

    pub fn add_all(&mut self, other: &Self) {
        other.iter().for_each(|(op, count)| self.add(op, count));
    }

    pub fn total(&self) -> u32 {
        self.total
    }

    #[inline(always)]
    pub fn count(&self, op: u8) -> u32 {
        self.counts[usize::from(op)]
    }

    /// Each op that was seen, and its count.
    pub fn iter(&self) -> impl Iterator<Item = (u8, u32)> {
        self.seen[..self.distinct]
            .iter()
            .map(|&op| (op, self.count(op)))
    }

    /// The ops' entropy, plus `per_entry` for each distinct one.
    pub fn bits(&self, per_entry: f32) -> f32 {
        let weights: f32 = self.iter().map(|(_, count)| weight(count)).sum();
        weight(self.total) - weights + per_entry * self.distinct as f32
    }

    /// How much more `self` and `other` cost in one stream than in two, tables included.
    pub fn cost_of_joining(&self, other: &Self, per_entry: f32) -> f32 {
        let loss = |a: u32, b: u32| weight(a + b) - weight(a) - weight(b);
        let shared = other.iter().filter(|&(op, _)| self.count(op) > 0);
        loss(self.total, other.total)
            - shared
                .map(|(op, count)| loss(self.count(op), count) + per_entry)
                .sum::<f32>()
    }

    pub fn clear(&mut self) {
        for &op in &self.seen[..self.distinct] {
            self.counts[usize::from(op)] = 0;
        }
        (self.distinct, self.total) = (0, 0);
    }
}

/// What a distinct op is charged in a sample that is `share` of its stream: its part of the table,
/// and the bias with which a small sample understates entropy.
pub fn entry_cost(share: f32) -> f32 {
    TABLE_ENTRY * share + 0.8 * (1.0 - share)
}
