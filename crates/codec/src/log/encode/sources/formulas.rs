//! Picks the formulas that come closest to the numbers that no source guesses.

use super::{Search, Source};
use crate::log::{
    encode::cost::magnitude,
    op::MAX_MEMOS,
    plan::{Base, Formula, Register},
    value::wrap,
};
use crate::scatter::scatter;

/// Formulas beside the two that every field has: none at all, and the field's last value.
const MAX_EXTRA_FORMULAS: usize = 3;
const MOST_THINNING: usize = 4;
/// The candidate that is the field's own cell.
const OWN: usize = 0;

/// A formula whose operands are the first guesses of candidates.
#[derive(Clone, Copy)]
struct Sketch {
    base: usize,
    term: Option<usize>,
    subtract: bool,
}

/// A sketch, and roughly the bits that each part's numbers take with it.
struct Priced {
    sketch: Sketch,
    bits: Vec<f32>,
}

impl Sketch {
    fn of(base: usize) -> Self {
        Self {
            base,
            term: None,
            subtract: false,
        }
    }
}

impl Search<'_> {
    pub(super) fn choose_formulas(&mut self) {
        let values = self.sample.values;
        self.missed.retain(|&at| !values[at as usize].is_text());
        if (self.missed.len() as f32) < self.hurdle() / 4.0 + 4.0 {
            return;
        }
        // Sizes of residuals are steady, so few values tell the formulas apart.
        let stride = (self.missed.len() / 64).clamp(1, MOST_THINNING);
        self.missed = scatter(self.missed.len(), stride)
            .map(|at| self.missed[at])
            .collect();
        self.thinning = stride as f32;
        let by_part = self
            .missed
            .chunk_by(|&a, &b| self.parts[a as usize] == self.parts[b as usize]);
        self.missed_by_part = by_part.map(<[u32]>::len).collect();
        let mut least = self.spread(|at| values[at].number());
        let mut options: Vec<Priced> = (0..self.candidates.len())
            .map(|base| self.priced(Sketch::of(base)))
            .collect();
        let sums = self.sums(&options);
        options.extend(sums.into_iter().map(|sketch| self.priced(sketch)));

        let mut taken = &options[OWN];
        for _ in 0..MAX_EXTRA_FORMULAS {
            least
                .iter_mut()
                .zip(&taken.bits)
                .for_each(|(least, bits)| *least = least.min(*bits));
            let gains = options
                .iter()
                .map(|option| (option, self.saving(option, &least)));
            let best = gains.rev().max_by(|a, b| a.1.total_cmp(&b.1));
            match best {
                Some((option, gain)) if gain > 0.02 * self.thinning * self.missed.len() as f32 => {
                    taken = option
                }
                _ => return,
            }
            self.adopt(taken.sketch);
        }
    }

    /// Sketches with a term that seems to help. A running total is its own past plus a neighbour, and
    /// a difference is one neighbour less another.
    fn sums(&self, plain: &[Priced]) -> Vec<Sketch> {
        const TERMS: usize = 3;
        const MEMO_BASES: usize = 2;
        let middle = self.missed[self.missed.len() / 2] as usize;
        let (mut terms, mut bases): (Vec<usize>, Vec<usize>) = (OWN + 1..plain.len())
            .partition(|&at| matches!(self.candidates[at].source, Source::Peer(_)));
        terms.retain(|&at| !self.candidates[at].guesses[middle].is_text());
        terms.truncate(TERMS);
        bases.sort_by_cached_key(|&at| plain[at].bits.iter().sum::<f32>() as u64);
        bases.truncate(MEMO_BASES);
        bases.push(OWN);
        bases.extend(&terms);

        let probes = self.missed.iter().step_by(self.missed.len() / 32 + 1);
        let probes: Vec<usize> = probes.map(|&at| at as usize).collect();
        let numbers = |candidate: usize| -> Vec<i64> {
            let guesses = &self.candidates[candidate].guesses;
            let number = |&at: &usize| self.context.operand(guesses[at], self.sample.values[at]);
            probes.iter().map(number).collect()
        };
        let terms: Vec<(usize, Vec<i64>)> = terms
            .into_iter()
            .map(|term| (term, numbers(term)))
            .collect();
        let mut sums = Vec::new();
        for base in bases.into_iter().filter(|_| !terms.is_empty()) {
            let distance = |&at: &usize| self.distance(Sketch::of(base), at);
            let distances: Vec<i64> = probes.iter().map(distance).collect();
            for (term, numbers) in terms.iter().filter(|(term, _)| *term != base) {
                for (subtract, sign) in [(false, -1), (true, 1)] {
                    let helps = |&(&distance, number): &(&i64, &i64)| {
                        let left = wrap(distance.wrapping_add(number.wrapping_mul(sign)));
                        4 * left.unsigned_abs() < distance.unsigned_abs()
                    };
                    if distances.iter().zip(numbers).filter(helps).count() >= 4 {
                        let term = Some(*term);
                        sums.push(Sketch {
                            base,
                            term,
                            subtract,
                        });
                    }
                }
            }
        }
        sums
    }

    /// How far the number at `at` lies from what `sketch` predicts.
    #[inline(always)]
    fn distance(&self, sketch: Sketch, at: usize) -> i64 {
        let value = self.sample.values[at];
        let from_base = self.residual(value, self.candidates[sketch.base].guesses[at]);
        let Some(term) = sketch.term else {
            return from_base;
        };
        let term = self
            .context
            .operand(self.candidates[term].guesses[at], value);
        wrap(if sketch.subtract {
            from_base.wrapping_add(term)
        } else {
            from_base.wrapping_sub(term)
        })
    }

    fn priced(&self, sketch: Sketch) -> Priced {
        Priced {
            sketch,
            bits: self.spread(
                #[inline(always)]
                |at| self.distance(sketch, at),
            ),
        }
    }

    /// Roughly the bits that each part's missed numbers take, given their residuals.
    fn spread(&self, residual: impl Fn(usize) -> i64) -> Vec<f32> {
        // An offset will take out what a part's residuals share, so their steps are measured too.
        let mut bits = vec![0.0; self.field.part_count];
        let part = |at: u32| usize::from(self.parts[at as usize]);
        let mut rest = &self.missed[..];
        for &len in &self.missed_by_part {
            let members;
            (members, rest) = rest.split_at(len);
            let (mut whole, mut steps, mut previous) = (0, 0, 0);
            for &at in members {
                let residual = residual(at as usize);
                steps += magnitude(residual - previous) + 1;
                whole += magnitude(residual) + u32::from(residual < 0);
                previous = residual;
            }
            bits[part(members[0])] = whole.min(steps) as f32 * self.thinning;
        }
        bits
    }

    /// The bits that `option` saves on the `least` so far, after paying for any memo that it adds.
    fn saving(&self, option: &Priced, least: &[f32]) -> f32 {
        let saved: f32 = least
            .iter()
            .zip(&option.bits)
            .map(|(least, bits)| (least - bits - 4.0).max(0.0))
            .sum();
        match self.candidates[option.sketch.base].source {
            Source::Memo(memo) if self.chosen.memos.contains(&memo) => saved,
            Source::Memo(_) if self.chosen.memos.len() == MAX_MEMOS => 0.0,
            Source::Memo(_) => saved - self.hurdle(),
            _ => saved,
        }
    }

    fn adopt(&mut self, sketch: Sketch) {
        let base = match self.candidates[sketch.base].source {
            Source::Own => Base::Register(Register::of(self.field.id)),
            Source::Peer(peer) => Base::Register(peer),
            Source::Memo(memo) => {
                let memos = &mut self.chosen.memos;
                if !memos.contains(&memo) {
                    memos.push(memo);
                }
                Base::Memo(memos.iter().take_while(|&&other| other != memo).count() as u8)
            }
        };
        let term = match sketch.term.map(|term| self.candidates[term].source) {
            Some(Source::Peer(term)) => term,
            _ => Register::ZERO,
        };
        self.chosen.formulas.push(Formula {
            base,
            term,
            subtract: sketch.subtract,
        });
    }
}
