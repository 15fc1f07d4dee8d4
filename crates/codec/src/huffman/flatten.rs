//! Code lengths that trade a few bits in a thousand for speed.
//!
//! A symbol costs time at each fork above its bundle, and each bundle costs time of its own. Many
//! codes are nearly as short as Huffman's, and some of those have a few large bundles near the
//! root. A beam search finds one, choosing level by level how many symbols end there.

use super::{MAX_CODE_LEN, code::bundle_widths};
use crate::log2::{FRACTION_BITS, fixed_log2, n_log2_n};

// Costs are in bits, as fixed-point numbers.
const BIT: u64 = 1 << FRACTION_BITS;
/// The price of one symbol passing one fork.
const FORK: u64 = BIT / 10;
/// The price of a bundle, for each symbol of the stream.
const BUNDLE: u64 = BIT / 512;

/// How many partial codes go on to the next level.
const BEAM: usize = 10;

/// A code down to some level.
#[derive(Clone, Copy)]
struct Partial {
    cost: u64,
    /// The symbols that have no codeword yet. They are the rarest.
    unplaced: usize,
    /// The nodes of the next level.
    open: usize,
    /// The index of the same code a level up.
    parent: usize,
}

/// The sums over the rarest symbols, for each number of them.
#[derive(Clone, Copy, Default)]
struct Tail {
    weight: u64,
    entropy: u64,
}

/// Searches for lengths, keeping its scratch memory between calls.
#[derive(Default)]
pub(super) struct Flattener {
    tails: Vec<Tail>,
    partials: Vec<Partial>,
    /// The next level's beam, by rising outlook.
    beam: Vec<(u64, Partial)>,
}

impl Flattener {
    /// The lengths for two or more rising `counts`, commonest first.
    pub fn lengths(&mut self, counts: impl Iterator<Item = u32>) -> impl Iterator<Item = u8> {
        self.tails.clear();
        self.tails.push(Tail::default());
        let (mut weight, mut sum) = (0, 0);
        self.tails.extend(counts.map(|count| {
            (weight, sum) = (weight + count, sum + n_log2_n(count));
            Tail {
                weight: weight.into(),
                entropy: n_log2_n(weight).saturating_sub(sum),
            }
        }));

        let mut per_level = Vec::new();
        let mut partial = self.search();
        while let Some(&above) = self.partials.get(partial.parent) {
            per_level.push(above.unplaced - partial.unplaced);
            partial = above;
        }
        let levels = per_level.into_iter().rev().zip(1..);
        levels.flat_map(|(count, len)| std::iter::repeat_n(len, count))
    }

    fn search(&mut self) -> Partial {
        let root = Partial {
            cost: 0,
            unplaced: self.tails.len() - 1,
            open: 2,
            parent: usize::MAX,
        };
        let mut best = Partial {
            cost: u64::MAX,
            ..root
        };
        self.partials.clear();
        self.partials.push(root);
        let mut level = 0..1;
        for levels_left in (0..MAX_CODE_LEN).rev() {
            for parent in level.clone() {
                self.branch(parent, levels_left, &mut best);
            }
            // Once only rare symbols are left, one way of finishing is about as good as another.
            let weight = |partial: &Partial| self.tails[partial.unplaced].weight;
            if self
                .beam
                .first()
                .is_some_and(|(_, leader)| 512 * weight(leader) < weight(&root))
            {
                self.beam.truncate(1);
            }
            self.partials
                .extend(self.beam.drain(..).map(|(_, partial)| partial));
            level = level.end..self.partials.len();
        }
        best
    }

    /// Tries the sensible ways of filling the next level with a few bundles, and placing as
    /// few as the tree allows. That last one means that some code always gets finished.
    fn branch(&mut self, parent: usize, levels_left: u8, best: &mut Partial) {
        let Partial { unplaced, open, .. } = self.partials[parent];
        let fewest = (2 * open).saturating_sub(unplaced);
        let share = self.tails[unplaced].weight / open as u64;
        let mut count = fewest;
        loop {
            let next = self.place(parent, count);
            if next.unplaced == 0 {
                *best = std::cmp::min_by_key(*best, next, |code| code.cost);
            } else if (next.open as u64) << levels_left >= 2 * next.unplaced as u64 {
                self.offer(next, best.cost);
            }
            // The next number with at most three significant bits.
            let step = 1 << (count / 4).max(1).ilog2();
            count = (count + 1).next_multiple_of(step);
            // A symbol far rarer than a node's share belongs further down.
            if count >= open || 3 * self.weight_of(unplaced - count) < share {
                break;
            }
        }
    }

    /// The weight of the symbol that has `rarer` symbols below it.
    fn weight_of(&self, rarer: usize) -> u64 {
        self.tails[rarer + 1].weight - self.tails[rarer].weight
    }

    fn place(&self, parent: usize, count: usize) -> Partial {
        let Partial {
            mut cost,
            mut unplaced,
            open,
            ..
        } = self.partials[parent];
        let weight = |symbols: usize| self.tails[symbols].weight;
        cost += (BIT + FORK) * weight(unplaced);
        for width in bundle_widths(count) {
            let rest = unplaced - (1 << width);
            cost += BUNDLE * weight(self.tails.len() - 1);
            cost -= FORK * u64::from(width) * (weight(unplaced) - weight(rest));
            unplaced = rest;
        }
        Partial {
            cost,
            unplaced,
            open: 2 * (open - count),
            parent,
        }
    }

    /// Keeps `partial` if its outlook is among the best: the rest at their entropy, in bundles as
    /// wide as are usual below that many nodes.
    fn offer(&mut self, partial: Partial, to_beat: u64) {
        let Tail { weight, entropy } = self.tails[partial.unplaced];
        let spread = fixed_log2(partial.open as u32 / 2);
        let bits = entropy.saturating_sub(weight * spread).max(weight * BIT);
        let forks_saved = weight * (3 * BIT + spread) / 2;
        let outlook = partial.cost + bits + bits / (BIT / FORK) - forks_saved / (BIT / FORK);
        let worst = self.beam.get(BEAM - 1).map_or(to_beat, |&(worst, _)| worst);
        if outlook < worst {
            let place = self
                .beam
                .iter()
                .take_while(|(other, _)| *other <= outlook)
                .count();
            self.beam.truncate(BEAM - 1);
            self.beam.insert(place, (outlook, partial));
        }
    }
}
