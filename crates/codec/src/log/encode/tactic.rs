//! Chooses, for each part of a field, which guesses to use and how to spell the other values.

use super::{
    Context,
    cost::{Tally, entry_cost, magnitude},
    field::{Subject, TextCoder},
    members::{members_by_part, scattered},
};
use crate::log::{
    op::{self, Code, GUESSES},
    plan::{Formula, Spelling},
    value::{Value, wrap},
};

/// A few simple choices need no more values than this to tell them apart.
const LONGEST_TRIAL: usize = 4096;

/// What each of a field's sources makes of each of its values.
pub struct Evidence {
    /// A bit for each guessing op that is right.
    pub hits: Vec<u16>,
    /// A bit for each that is ever right.
    pub guesses: u16,
    /// For each formula, how far the number lies from it.
    pub residuals: Vec<Vec<i64>>,
    /// About the number that recalls the value. Empty if the field has no list.
    pub recalls: Vec<u32>,
}

impl Evidence {
    pub const UNLISTED: u32 = u32::MAX;
}

#[derive(Clone, Debug, Default)]
pub struct Tactic {
    /// The guessing ops in use, the most often right first.
    guesses: Vec<u8>,
    mask: u16,
    line: Line,
    /// Whether it takes values from the recall list.
    pub recalls: bool,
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
    #[inline(always)]
    fn distance(self, evidence: &Evidence, at: usize) -> i64 {
        wrap(evidence.residuals[self.formula][at] - self.offset)
    }

    #[inline(always)]
    fn code(self, evidence: &Evidence, at: usize) -> Code {
        let distance = self.distance(evidence, at);
        Code::residual(if self.step == 1 {
            distance
        } else {
            distance / self.step
        })
    }

    /// Narrows the step until it divides the distance of each of `numbers`.
    fn fit_step(&mut self, evidence: &Evidence, numbers: impl Iterator<Item = usize>) {
        for at in numbers {
            if self.step == 1 {
                return;
            }
            let mut rest = self.distance(evidence, at).abs();
            while rest != 0 {
                (self.step, rest) = (rest, self.step % rest);
            }
        }
        self.step = self.step.max(1);
    }

    /// Bits in the plan.
    fn plan_bits(self) -> f32 {
        let varint = |number: i64| (8 + 8 * (magnitude(number) / 7)) as f32;
        let offset = if self.offset == 0 {
            0.0
        } else {
            24.0 + varint(self.offset)
        };
        offset
            + if self.step == 1 {
                0.0
            } else {
                16.0 + varint(self.step)
            }
    }
}

impl Tactic {
    pub fn choose_all(context: &Context, subject: &Subject, evidence: &Evidence) -> Vec<Self> {
        let members = members_by_part(&subject.parts, subject.part_count);
        let choose = |members: &Vec<u32>| Trial::new(context, subject, evidence, members).choose();
        members.iter().map(choose).collect()
    }

    /// The op of the first guess in use that is among `hits`.
    #[inline(always)]
    pub fn guess(&self, hits: u16) -> Option<u8> {
        let hits = hits & self.mask;
        (hits != 0).then(|| self.guesses.iter().copied().find(|op| hits >> op & 1 != 0))?
    }

    #[inline(always)]
    pub fn number_code(&self, evidence: &Evidence, at: usize) -> Code {
        self.line.code(evidence, at)
    }

    /// Whether to recall a value that could be spelled.
    #[inline(always)]
    pub fn prefers_recall(recalled: Code, spelled: Code) -> bool {
        spelled.op <= op::NEW_TEXT || recalled.width <= spelled.width
    }

    pub fn spelling(&self, formulas: &[Formula], listed: bool) -> Spelling {
        let Line {
            formula,
            offset,
            step,
        } = self.line;
        Spelling {
            formula: formulas[formula],
            offset,
            step,
            listed,
        }
    }

    fn set_guesses(&mut self, guesses: Vec<u8>) {
        self.mask = guesses.iter().map(|op| 1 << op).sum();
        self.guesses = guesses;
    }
}

/// Prices tactics on a sample of one part.
struct Trial<'a> {
    evidence: &'a Evidence,
    values: &'a [Value],
    members: &'a [u32],
    probes: Vec<Probe>,
    /// The probes' share of the members.
    share: f32,
    tally: Tally,
}

struct Probe {
    at: usize,
    hits: u16,
    /// How the value is spelled, if it is text.
    text: Option<Code>,
    recalled: Option<Code>,
}

impl<'a> Trial<'a> {
    fn new(
        context: &Context,
        subject: &'a Subject,
        evidence: &'a Evidence,
        members: &'a [u32],
    ) -> Self {
        let sample = scattered(
            members,
            (context.effort.sample_len(members.len()) / 3).min(LONGEST_TRIAL),
        );
        let share = sample.len() as f32 / members.len().max(1) as f32;
        let mut texts = TextCoder::new(context, subject);
        let probe = |at: usize| {
            let recalled = evidence
                .recalls
                .get(at)
                .filter(|&&number| number != Evidence::UNLISTED);
            Probe {
                at,
                hits: evidence.hits[at],
                text: subject.series.values[at].is_text().then(|| texts.code(at)),
                recalled: recalled.map(|&number| op::RECALL.code(number.into())),
            }
        };
        Self {
            evidence,
            values: subject.series.values,
            members,
            probes: sample.into_iter().map(probe).collect(),
            share,
            tally: Tally::default(),
        }
    }

    fn choose(&mut self) -> Tactic {
        let mut best = Tactic {
            recalls: !self.evidence.recalls.is_empty(),
            ..Tactic::default()
        };
        best.set_guesses(self.ranked_guesses());
        let bare = Tactic::default();
        let mut least = self.choose_line(&mut best);
        if least < 0.05 * self.probes.len() as f32 {
            return best;
        }
        let mut consider = |trial: &mut Self, best: &mut Tactic, mut rival: Tactic, refit: bool| {
            let bits = if refit {
                trial.choose_line(&mut rival)
            } else {
                trial.price(&rival)
            };
            if bits < least {
                (*best, least) = (rival, bits);
            }
        };
        if !self.evidence.residuals.is_empty() {
            if best.recalls {
                let without_recall = Tactic {
                    recalls: false,
                    ..best.clone()
                };
                consider(self, &mut best, without_recall, true);
            }
            if self.probes.iter().any(|probe| probe.hits != 0) {
                consider(self, &mut best, bare, true);
            }
        }
        for op in best.guesses.clone().into_iter().rev() {
            let mut rival = best.clone();
            rival.set_guesses(
                best.guesses
                    .iter()
                    .copied()
                    .filter(|&other| other != op)
                    .collect(),
            );
            let is_used = self
                .probes
                .iter()
                .any(|probe| best.guess(probe.hits) == Some(op));
            if is_used && rival.line.step == 1 {
                consider(self, &mut best, rival, false);
            }
        }
        best
    }

    /// Every guess, each the most often right where those before it are wrong.
    fn ranked_guesses(&self) -> Vec<u8> {
        let mut hits: Vec<u16> = self
            .probes
            .iter()
            .map(|probe| probe.hits)
            .filter(|&hits| hits != 0)
            .collect();
        let mut ranked = Vec::new();
        while !hits.is_empty() {
            let count = |op: &u8| hits.iter().map(|hits| hits >> op & 1).sum::<u16>();
            let best = (0..GUESSES).rev().max_by_key(count).unwrap_or(0);
            hits.retain(|hits| hits >> best & 1 == 0);
            ranked.push(best);
        }
        // A guess that the probes never needed may still be right where the others are wrong.
        let unranked = |op: &u8| self.evidence.guesses >> op & 1 != 0 && !ranked.contains(op);
        ranked.extend((0..GUESSES).filter(unranked).collect::<Vec<_>>());
        ranked
    }

    /// Gives `tactic` its cheapest line, and returns its price.
    fn choose_line(&mut self, tactic: &mut Tactic) -> f32 {
        let is_spelled = |probe: &&Probe| probe.hits & tactic.mask == 0 && probe.text.is_none();
        let numbers: Vec<usize> = self
            .probes
            .iter()
            .filter(is_spelled)
            .map(|probe| probe.at)
            .collect();
        if numbers.is_empty() {
            // Numbers that the sample missed are few, and likelier near the last one than near zero.
            tactic.line = Line {
                formula: usize::from(!self.evidence.residuals.is_empty()),
                ..Line::default()
            };
            return self.price(tactic);
        }
        let mut best = (f32::MAX, Line::default());
        for (formula, residuals) in self.evidence.residuals.iter().enumerate() {
            let mut some: Vec<i64> = numbers
                .iter()
                .step_by(numbers.len() / 32 + 1)
                .map(|&at| residuals[at])
                .collect();
            some.sort_unstable();
            let (low, median, high) = (
                some[some.len() / 4],
                some[some.len() / 2],
                some[some.len() * 3 / 4],
            );
            let is_off_centre = median.abs() > 4 && median.abs() > high - low;
            for offset in [0].into_iter().chain(is_off_centre.then_some(median)) {
                tactic.line = Line {
                    formula,
                    offset,
                    step: i64::from(numbers.len() < 8),
                };
                // The probes rule out most steps at once, and the members make sure of the rest.
                let members = self.members.iter().map(|&at| at as usize);
                let spelled = members.filter(|&at| {
                    self.evidence.hits[at] & tactic.mask == 0 && !self.values[at].is_text()
                });
                tactic
                    .line
                    .fit_step(self.evidence, numbers.iter().copied().chain(spelled));
                let bits = self.price(tactic);
                if bits < best.0 {
                    best = (bits, tactic.line);
                }
            }
        }
        tactic.line = best.1;
        best.0
    }

    fn price(&mut self, tactic: &Tactic) -> f32 {
        self.tally.clear();
        let mut raw_bits = 0;
        for probe in &self.probes {
            let code = tactic.guess(probe.hits).map(Code::bare).unwrap_or_else(|| {
                let spelled = probe
                    .text
                    .unwrap_or_else(|| tactic.number_code(self.evidence, probe.at));
                let is_better =
                    |&recalled: &Code| tactic.recalls && Tactic::prefers_recall(recalled, spelled);
                probe.recalled.filter(is_better).unwrap_or(spelled)
            });
            self.tally.add(code.op, 1);
            raw_bits += u32::from(code.width);
        }
        self.tally.bits(entry_cost(self.share))
            + raw_bits as f32
            + self.share * tactic.line.plan_bits()
    }
}
