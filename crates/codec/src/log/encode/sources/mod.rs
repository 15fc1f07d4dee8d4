//! Searches a sample of a field for the memos, peers and formulas that predict it.
//!
//! Every candidate is run over the sample once. Then the one that saves the most bits is taken, the
//! values that it gets right are set aside, and so on. Formulas are chosen for the numbers left.

mod formulas;
mod guesses;
mod prices;

use super::{
    context::{Context, FieldValues},
    cost::magnitude,
    members::Members,
    memo, neighbours,
    table::Series,
};
use crate::log::{
    plan::{Base, FieldId, Formula, Memo, Register, TEMPLATE_FIELD},
    value::{Cell, Value, wrap},
};
use crate::log2::log2;

/// The sample is this many runs of values, since a memo needs a history to be right.
const SAMPLE_RUNS: usize = 3;
/// Bits from which a field is worth a look at its far neighbours.
const COSTLY_FIELD: f32 = 2048.0;
/// With no more changes than this, a field has no use for a recall list.
const LEAST_RECALLED: usize = 32;
/// Bits that a source costs in the plan and in Huffman tables.
const SOURCE_COST: f32 = 64.0;

#[derive(Default)]
pub struct Sources {
    pub memos: Vec<Memo>,
    pub peers: Vec<Register>,
    pub formulas: Vec<Formula>,
    /// Whether values that no source guesses come back often enough for a recall list.
    pub recalls: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Own,
    Memo(Memo),
    Peer(Register),
}

struct Candidate {
    source: Source,
    /// Its first guess at each value, if the field has numbers.
    guesses: Vec<Value>,
    /// For each value, sorted by part: bit 0 if the first guess is right, bit 1 if the second is.
    hits: Vec<u8>,
}

struct Search<'a> {
    context: &'a Context<'a>,
    field: &'a FieldValues<'a>,
    sample: Series<'a>,
    parts: Vec<u8>,
    members: Members,
    /// The sample's share of the field.
    share: f32,
    candidates: Vec<Candidate>,
    cells: Vec<Cell>,
    /// The values that no chosen source guesses, sorted by part.
    missed: Vec<u32>,
    /// How many of those each part has, leaving out the parts with none.
    missed_by_part: Vec<usize>,
    /// How many missed values each of those stands for.
    thinning: f32,
    chosen: Sources,
}

impl Sources {
    /// What every field has: its own last two values, and numbers from zero or from the last.
    pub fn unsearched(context: &Context, field: FieldId) -> Self {
        let from_last = Formula {
            base: Base::Register(Register::of(field)),
            ..Formula::default()
        };
        Self {
            formulas: vec![Formula::default(), from_last],
            recalls: context.table.open_changes(field) > LEAST_RECALLED,
            ..Self::default()
        }
    }
}

pub fn search(context: &Context, field: &FieldValues) -> Sources {
    if context.table.open_changes(field.id) < context.effort.least_searched {
        return Sources::unsearched(context, field.id);
    }
    let len = context.effort.sample_len(field.parts.len());
    let all = field.series;
    let parts = runs_of(&field.parts, len);
    let (values, positions, slots) = (
        runs_of(all.values, len),
        runs_of(all.positions, len),
        runs_of(all.slots, len),
    );
    let mut search = Search {
        context,
        field,
        sample: Series {
            values: &values,
            positions: &positions,
            slots: &slots,
        },
        members: Members::sort(&parts, field.part_count),
        parts,
        share: values.len() as f32 / all.values.len() as f32,
        candidates: Vec::new(),
        cells: Vec::new(),
        missed: Vec::new(),
        missed_by_part: Vec::new(),
        thinning: 1.0,
        chosen: Sources::unsearched(context, field.id),
    };
    search.run();
    search.chosen
}

/// About `len` of `items`, in runs from all over them.
fn runs_of<T: Copy>(items: &[T], len: usize) -> Vec<T> {
    if items.len() <= len {
        return items.to_vec();
    }
    let (stride, run) = (items.len() / SAMPLE_RUNS, len / SAMPLE_RUNS);
    let runs = items
        .chunks_exact(stride)
        .map(|part| &part[(stride - run) / 2..][..run]);
    runs.collect::<Vec<_>>().concat()
}

impl Search<'_> {
    fn run(&mut self) {
        let hits: Vec<u8> = memo::own_hits(self.sample.values).collect();
        let changes = hits.iter().filter(|&&hits| hits & 1 == 0).count();
        if (changes.saturating_sub(SAMPLE_RUNS) as f32) < 8.0 * self.share {
            return;
        }
        let earlier = &self.sample.values[..hits.len() - 1];
        self.add(Source::Own, [&[Value::default()], earlier].concat(), &hits);
        let prices = self.prices();
        let (mut at_stake, mut in_repeats) = (0.0, 0.0);
        for (price, hits) in prices.iter().zip(hits) {
            let bits = price.bits * f32::from(!hits & 1);
            at_stake += bits;
            in_repeats += bits * f32::from(price.is_repeat);
        }
        let mut registers = Vec::new();
        if at_stake > 2.0 * self.hurdle() {
            let has_repeats = in_repeats > self.hurdle();
            let is_costly = at_stake > COSTLY_FIELD * self.share;
            registers = self.add_candidates(has_repeats, is_costly);
        }
        self.choose_guesses(&prices, &registers);
        let saved: f32 = self
            .missed
            .iter()
            .map(|&at| prices[at as usize].recall_saving)
            .sum();
        self.chosen.recalls = saved > 0.02 * self.missed.len() as f32 + self.hurdle();
        self.choose_formulas();
    }

    fn read(&self, register: Register) -> Vec<Value> {
        self.context.table.register(register, self.sample)
    }

    /// Adds a peer and memos for each register that varies, and returns those with their values.
    /// Memos can only serve as bases unless the sample `has_repeats`.
    fn add_candidates(
        &mut self,
        has_repeats: bool,
        is_costly: bool,
    ) -> Vec<(Register, Vec<Value>)> {
        let (own, is_template) = (Register::of(self.field.id), self.field.id == TEMPLATE_FIELD);
        let neighbours = neighbours::find(self.context, self.field.id);
        let (near, far) = neighbours.split_at(self.context.effort.neighbours.min(neighbours.len()));
        let usual = [
            Some(Register::SLOT),
            (is_template || self.context.effort.key_pairs).then_some(Register::TRAIL),
            (!is_template).then_some(own),
        ];
        let mut registers: Vec<_> = (usual.into_iter().flatten())
            .chain(near.iter().copied().map(Register::of))
            .map(|register| (register, self.read(register)))
            .collect();
        registers.retain(|(_, values)| values.iter().any(|&value| value != values[0]));
        let slots = registers
            .first()
            .filter(|(register, _)| *register == Register::SLOT && has_repeats);
        for (register, values) in &registers {
            let is_useful = (has_repeats || self.field.has_numbers)
                && self.add_memo([*register, Register::ZERO], [values, &[]]);
            if let Some((_, slots)) = slots
                && is_useful
                && register.field().is_some()
                && self.context.effort.slot_pairs
            {
                self.add_memo([*register, Register::SLOT], [values, slots]);
            }
            // No peer links templates with strings: their ids may agree, and a guess of a new one
            // would leave it uncounted. `neighbours` leaves out the template field.
            if register.field().is_some() && *register != own && !is_template {
                self.add_peer(*register, values.clone());
            }
        }
        for register in far.iter().copied().map(Register::of) {
            if is_costly && !is_template && self.comes_close(register) {
                self.add_peer(register, self.read(register));
            }
        }
        registers
    }

    /// Whether, at a glance, `register` is often much nearer the values than the last value is.
    fn comes_close(&self, register: Register) -> bool {
        const GLANCE: usize = 24;
        let start = self.sample.values.len() / 8;
        let glance = start..self.sample.values.len().min(start + GLANCE);
        let series = Series {
            values: &self.sample.values[glance.clone()],
            positions: &self.sample.positions[glance.clone()],
            slots: &[],
        };
        let is_close = |&(at, peer): &(usize, Value)| {
            let (value, last) = (self.sample.values[at], self.candidates[0].guesses[at]);
            let bits = |base| magnitude(self.residual(value, base));
            let are_numbers = !value.is_text() && !peer.is_text();
            (peer == value && last != value) || (are_numbers && bits(peer) + 4 <= bits(last))
        };
        let peers = glance.zip(self.context.table.register(register, series));
        peers.filter(is_close).count() >= GLANCE / 3
    }

    fn add_peer(&mut self, register: Register, values: Vec<Value>) {
        let pairs = values.iter().zip(self.sample.values);
        let hits: Vec<u8> = pairs.map(|(peer, value)| u8::from(peer == value)).collect();
        self.add(Source::Peer(register), values, &hits);
    }

    /// Runs a memo over the sample, and keeps it as a candidate unless its key is always new.
    fn add_memo(&mut self, key: [Register; 2], keys: [&[Value]; 2]) -> bool {
        let len = self.sample.values.len();
        let mut memo = Memo {
            key,
            bits: len.ilog2().max(1) as u8,
        };
        let mut guesses = vec![Value::default(); if self.field.has_numbers { len } else { 0 }];
        let mut hits = vec![0; len];
        let mut fresh = 0;
        memo::run(
            memo,
            keys,
            self.sample.values,
            &mut self.cells,
            |at, guess, hit| {
                hits[at] = hit;
                if let Some(kept) = guesses.get_mut(at) {
                    *kept = guess;
                }
                fresh += usize::from(guess == Value::default());
            },
        );
        // Keys that kept coming new in the sample will go on doing so.
        let keys = if 8 * fresh < len {
            2.0 * fresh as f32
        } else {
            fresh as f32 / self.share
        };
        memo.bits = (log2(keys + 1.0) as u8 + 3).min(self.context.effort.max_memo_bits);
        self.add(Source::Memo(memo), guesses, &hits);
        2 * fresh < len
    }

    fn add(&mut self, source: Source, guesses: Vec<Value>, hits: &[u8]) {
        let hits = match self.field.part_count {
            1 => hits.to_vec(),
            _ => (self.members.indexes.iter())
                .map(|&at| hits[at as usize])
                .collect(),
        };
        self.candidates.push(Candidate {
            source,
            guesses,
            hits,
        });
    }

    #[inline(always)]
    fn residual(&self, value: Value, base: Value) -> i64 {
        wrap(
            value
                .number()
                .wrapping_sub(self.context.operand(base, value)),
        )
    }

    /// The bits that a source must save in the sample.
    fn hurdle(&self) -> f32 {
        SOURCE_COST * self.share + self.context.effort.toll * self.sample.values.len() as f32
    }
}
