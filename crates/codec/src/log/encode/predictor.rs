//! Chooses, for each part of a field, which guesses to use and how to spell the other values.

use super::{
    context::{Context, FieldValues},
    cost::{Tally, entry_cost, magnitude, weight},
    evidence::{Evidence, Residuals},
    members::{Members, scattered},
    recall::Listing,
};
use crate::log::{
    op::{Code, GUESSES},
    plan::{Formula, Spelling},
    value::wrap,
};

/// A trial takes one in this many of the values that a search would.
const THINNING: usize = 3;
/// A few simple choices need no more values than this to tell them apart.
const LONGEST_TRIAL: usize = 4096;

/// How the values of one part are coded.
#[derive(Clone, Debug, Default)]
pub struct Predictor {
    pub ranking: Ranking,
    line: Line,
    /// Whether it takes values from the recall list.
    pub recalls: bool,
}

/// The guessing ops in use, the most often right first.
#[derive(Clone, Debug)]
pub struct Ranking {
    ops: Vec<u8>,
    /// For each value of each nibble of the hits: the rank of its best op, above that op.
    best: [[u8; 16]; 3],
}

impl Default for Ranking {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl Ranking {
    /// Stands for an op where no guess is right.
    pub const MISS: u8 = 0xf;

    fn new(ops: Vec<u8>) -> Self {
        let mut best = [[u8::MAX; 16]; 3];
        for (rank, &op) in (0..).zip(&ops) {
            for (hits, best) in best[usize::from(op / 4)].iter_mut().enumerate() {
                if hits >> (op % 4) & 1 != 0 {
                    *best = (*best).min(rank << 4 | op);
                }
            }
        }
        Self { ops, best }
    }

    /// The first op that is among `hits`, or [`Self::MISS`].
    #[inline(always)]
    pub fn guess(&self, hits: u16) -> u8 {
        Self::best_op::<3>(hits, |nibble| &self.best[nibble])
    }

    /// The same for `hits` of so many nibbles, given each nibble's `row` of [`Self::best`].
    #[inline(always)]
    fn best_op<'a, const NIBBLES: usize>(hits: u16, row: impl Fn(usize) -> &'a [u8; 16]) -> u8 {
        let best = |nibble: usize| row(nibble)[usize::from(hits >> (4 * nibble) & 0xf)];
        (0..NIBBLES).map(best).fold(u8::MAX, u8::min) & 0xf
    }

    /// Each value's [guess](Self::guess) by its part's predictor, for `hits` of so many nibbles.
    pub fn guess_all<const NIBBLES: usize>(
        predictors: &[Predictor],
        parts: &[u8],
        hits: &[u16],
    ) -> Vec<u8> {
        let mut tables = [[[0; 16]; 256]; NIBBLES];
        for (nibble, table) in tables.iter_mut().enumerate() {
            for (row, predictor) in table.iter_mut().zip(predictors) {
                *row = predictor.ranking.best[nibble];
            }
        }
        let guess = |(&part, &hits): (&u8, &u16)| {
            Self::best_op::<NIBBLES>(hits, |nibble| &tables[nibble][usize::from(part)])
        };
        parts.iter().zip(hits).map(guess).collect()
    }

    fn without(&self, op: u8) -> Self {
        let others = self.ops.iter().copied().filter(|&other| other != op);
        Self::new(others.collect())
    }
}

/// A formula's residuals are `offset + step * n`, and `n` is what gets coded.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Line {
    formula: usize,
    offset: i64,
    step: i64,
}

impl Default for Line {
    fn default() -> Self {
        Self {
            formula: 0,
            offset: 0,
            step: 1,
        }
    }
}

impl Line {
    fn codes<'a>(self, evidence: &'a Evidence) -> NumberCodes<'a> {
        NumberCodes {
            residuals: evidence.residuals(self.formula),
            line: self,
        }
    }

    /// Narrows the step until the line meets each of `residuals`. A step of zero is not yet known.
    fn fit_step(&mut self, residuals: impl Iterator<Item = i64>) {
        for residual in residuals {
            if self.step == 1 {
                return;
            }
            let distance = wrap(residual - self.offset).abs();
            let mut rest = distance.checked_rem(self.step).unwrap_or(distance);
            while rest != 0 {
                (self.step, rest) = (rest, self.step % rest);
            }
        }
        self.step = self.step.max(1);
    }

    /// Bits in the plan.
    fn plan_bits(self) -> f32 {
        let varint = |number: i64| 8 + 8 * (magnitude(number) / 7);
        let offset = u32::from(self.offset != 0) * (24 + varint(self.offset));
        (offset + u32::from(self.step != 1) * (16 + varint(self.step))) as f32
    }
}

/// The codes of a field's numbers on one line.
pub struct NumberCodes<'a> {
    residuals: Residuals<'a>,
    line: Line,
}

impl NumberCodes<'_> {
    #[inline(always)]
    pub fn at(&self, at: usize) -> Code {
        let distance = wrap(self.residuals.at(at) - self.line.offset);
        Code::residual(match self.line.step {
            ..=1 => distance,
            step => distance / step,
        })
    }
}

impl Predictor {
    pub fn choose_all(
        context: &Context,
        field: &FieldValues,
        evidence: &Evidence,
        listing: Option<&Listing>,
    ) -> Vec<Self> {
        let mut trial = Trial {
            context,
            field,
            evidence,
            listing,
            members: &[],
            probes: Vec::new(),
            share: 1.0,
            guessed: Tally::default(),
            missed: Vec::new(),
            spelled: Tally::default(),
            formulas: Vec::new(),
        };
        let members = Members::sort_counted(&field.parts, context.parts.sizes(field.id));
        members.parts().map(|part| trial.choose(part)).collect()
    }

    /// How it spells each of the field's numbers.
    pub fn numbers<'a>(&self, evidence: &'a Evidence) -> NumberCodes<'a> {
        self.line.codes(evidence)
    }

    /// Whether to recall a number that could be spelled. Text is always recalled.
    #[inline(always)]
    pub fn prefers_recall(recalled: Code, spelled: Code) -> bool {
        recalled.width <= spelled.width
    }

    pub fn spelling(&self, formulas: &[Formula], listed: bool) -> Spelling {
        Spelling {
            formula: formulas[self.line.formula],
            offset: self.line.offset,
            step: self.line.step,
            listed,
        }
    }
}

/// Prices predictors on a sample of one part.
struct Trial<'a> {
    context: &'a Context<'a>,
    field: &'a FieldValues<'a>,
    evidence: &'a Evidence<'a>,
    listing: Option<&'a Listing>,
    members: &'a [u32],
    probes: Vec<Probe>,
    /// The probes' share of the members.
    share: f32,
    /// The ops of the ranking last tried, and the probes that it leaves to be spelled.
    guessed: Tally,
    missed: Vec<Probe>,
    spelled: Tally,
    /// The formulas that are still worth trying.
    formulas: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Probe {
    at: u32,
    hits: u16,
    is_text: bool,
}

impl<'a> Trial<'a> {
    fn choose(&mut self, members: &'a [u32]) -> Predictor {
        let len = self.context.effort.sample_len(members.len()) / THINNING;
        let probe = |at: usize| Probe {
            at: at as u32,
            hits: self.evidence.hits[at],
            is_text: self.field.series.values[at].is_text(),
        };
        self.probes.clear();
        (self.probes).extend(scattered(members, len.min(LONGEST_TRIAL)).map(probe));
        self.members = members;
        self.formulas.clear();
        self.formulas.extend(0..self.evidence.formula_count());
        self.share = self.probes.len() as f32 / members.len().max(1) as f32;

        let mut best = Predictor {
            ranking: self.rank_guesses(),
            recalls: self.listing.is_some(),
            ..Predictor::default()
        };
        let mut least = self.choose_line(&mut best);
        if least
            < (0.05 * self.probes.len() as f32).max(self.context.effort.cheap_part * self.share)
        {
            return best;
        }
        let mut keep_if_better = |best: &mut Predictor, rival: Predictor, bits: f32| {
            if bits < least {
                (*best, least) = (rival, bits);
            }
        };
        // A guess that is right most of the time is not worth trying without.
        let is_minor = |&(_, count): &(u8, u32)| 10 * count as usize <= 7 * self.probes.len();
        let used: Vec<u8> = self
            .guessed
            .iter()
            .filter(is_minor)
            .map(|(op, _)| op)
            .collect();
        if self.evidence.formula_count() > 0 {
            let without_recall = best.recalls.then(|| Predictor {
                recalls: false,
                ..best.clone()
            });
            let bare = (!used.is_empty()).then(Predictor::default);
            for mut rival in without_recall.into_iter().chain(bare) {
                let bits = self.choose_line(&mut rival);
                keep_if_better(&mut best, rival, bits);
            }
        }
        for op in best.ranking.ops.clone().into_iter().rev() {
            // A step was fitted only to the values that the whole ranking misses.
            if used.contains(&op) && best.line.step == 1 {
                let rival = Predictor {
                    ranking: best.ranking.without(op),
                    ..best
                };
                self.try_ranking(&rival.ranking);
                let bits = self.price(rival.line, rival.recalls);
                keep_if_better(&mut best, rival, bits);
            }
        }
        best
    }

    /// Every guess, each the most often right where those before it are wrong.
    fn rank_guesses(&self) -> Ranking {
        let mut hits: Vec<u16> = self.probes.iter().map(|probe| probe.hits).collect();
        let is_ever_right = |op: &u8| self.evidence.guesses >> op & 1 != 0;
        let mut open: Vec<u8> = (0..GUESSES).filter(is_ever_right).collect();
        let mut ranked = Vec::with_capacity(open.len());
        loop {
            let count = |op: u8| hits.iter().map(|hits| hits >> op & 1).sum::<u16>();
            let counts = open.iter().map(|&op| count(op)).enumerate();
            let Some((best, 1..)) = counts.rev().max_by_key(|&(_, count)| count) else {
                break;
            };
            let best = open.remove(best);
            hits.iter_mut().for_each(|hits| *hits *= !*hits >> best & 1);
            ranked.push(best);
        }
        // A guess that the probes never needed may still be right where the others are wrong.
        ranked.append(&mut open);
        Ranking::new(ranked)
    }

    /// Sorts the probes into those that `ranking` guesses and those that it misses.
    fn try_ranking(&mut self, ranking: &Ranking) {
        let (mut counts, mut missed) = ([0; 16], 0);
        self.missed.clone_from(&self.probes);
        for &probe in &self.probes {
            let op = ranking.guess(probe.hits);
            counts[usize::from(op)] += 1;
            self.missed[missed] = probe;
            missed += usize::from(op == Ranking::MISS);
        }
        self.missed.truncate(missed);
        self.guessed.clear();
        for (op, count) in (0..GUESSES).zip(counts).filter(|&(_, count)| count > 0) {
            self.guessed.add(op, count);
        }
    }

    /// Gives `predictor` its cheapest line, and returns its price.
    fn choose_line(&mut self, predictor: &mut Predictor) -> f32 {
        self.try_ranking(&predictor.ranking);
        let evidence = self.evidence;
        let numbers = self.missed.iter().filter(|probe| !probe.is_text);
        let numbers: Vec<usize> = numbers.map(|probe| probe.at as usize).collect();
        if numbers.is_empty() {
            // Numbers that the sample missed are few, and likelier near the last one than near zero.
            predictor.line = Line {
                formula: usize::from(evidence.formula_count() > 0),
                ..Line::default()
            };
            return self.price(predictor.line, predictor.recalls);
        }
        let mut options = Vec::new();
        for formula in self.formulas.clone() {
            let all = evidence.residuals(formula);
            let residuals = numbers.iter().map(|&at| all.at(at));
            let centre = centre(residuals.clone().step_by(numbers.len() / 32 + 1).collect());
            for offset in [0].into_iter().chain(centre) {
                let mut line = Line {
                    formula,
                    offset,
                    step: i64::from(numbers.len() < 8),
                };
                line.fit_step(residuals.clone());
                options.push((line, self.price(line, predictor.recalls)));
            }
        }
        // A formula that is far behind will not catch up under another ranking.
        let least = options
            .iter()
            .map(|option| option.1)
            .fold(f32::MAX, f32::min);
        let is_close = |formula: usize, &(line, bits): &(Line, f32)| {
            line.formula == formula && (numbers.len() < 16 || bits < least + numbers.len() as f32)
        };
        (self.formulas).retain(|&formula| options.iter().any(|option| is_close(formula, option)));
        // The probes rule out most steps at once, and the members make sure of the one that wins.
        loop {
            let best = options.iter_mut().min_by(|a, b| a.1.total_cmp(&b.1));
            let (line, bits) = best.expect("numbers have formulas");
            let (hoped, values) = (*line, self.field.series.values);
            let members = self.members.iter().map(|&at| at as usize);
            let is_spelled = |&at: &usize| {
                predictor.ranking.guess(evidence.hits[at]) == Ranking::MISS && !values[at].is_text()
            };
            if hoped.step > 1 {
                let residuals = evidence.residuals(hoped.formula);
                line.fit_step(members.filter(is_spelled).map(|at| residuals.at(at)));
            }
            if *line == hoped {
                predictor.line = hoped;
                return *bits;
            }
            *bits = self.price(*line, predictor.recalls);
        }
    }

    /// The bits of all the probes, under the ranking last tried.
    fn price(&mut self, line: Line, recalls: bool) -> f32 {
        let listing = self.listing.filter(|_| recalls);
        self.spelled.clear();
        let (numbers, mut raw_bits) = (line.codes(self.evidence), 0);
        for probe in &self.missed {
            let at = probe.at as usize;
            let recalled = listing.and_then(|listing| listing.likely_code(at));
            let code = if probe.is_text {
                recalled.unwrap_or_else(|| self.context.text_code(self.field, at))
            } else {
                let spelled = numbers.at(at);
                let is_better = |&recalled: &Code| Predictor::prefers_recall(recalled, spelled);
                recalled.filter(is_better).unwrap_or(spelled)
            };
            self.spelled.add(code.op, 1);
            raw_bits += u32::from(code.width);
        }
        let within = |tally: &Tally| tally.bits(entry_cost(self.share)) - weight(tally.total());
        weight(self.probes.len() as u32)
            + within(&self.guessed)
            + within(&self.spelled)
            + raw_bits as f32
            + self.share * line.plan_bits()
    }
}

/// The median of `residuals`, if they lie around it rather than around zero.
fn centre(mut residuals: Vec<i64>) -> Option<i64> {
    residuals.sort_unstable();
    let [low, median, high] = [1, 2, 3].map(|quarter| residuals[residuals.len() * quarter / 4]);
    (median.abs() > 4 && median.abs() > high - low).then_some(median)
}
