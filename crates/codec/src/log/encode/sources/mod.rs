//! Searches a sample of a field for the memos, peers and formulas that predict it.
//!
//! Every candidate is run over the sample once. Then the one that saves the most bits is taken, the
//! values that it gets right are set aside, and so on. Formulas are chosen for the numbers left.

mod formulas;
mod guesses;
mod prices;

use super::{
    Context,
    cost::log2,
    field::{Subject, run_memo},
    table::Series,
};
use crate::log::{
    plan::{Base, FieldId, Formula, Memo, Register, TEMPLATE_FIELD},
    value::{Cell, Value, wrap},
};

/// The sample is this many runs of values, since a memo needs a history to be right.
const SAMPLE_RUNS: usize = 4;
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
    /// Its first guess at each value.
    guesses: Vec<Value>,
    /// For each value: bit 0 if the first guess is right, bit 1 if the second is.
    hits: Vec<u8>,
}

struct Search<'a> {
    context: &'a Context<'a>,
    subject: &'a Subject<'a>,
    sample: Series<'a>,
    parts: Vec<u8>,
    /// The sample's share of the field.
    share: f32,
    candidates: Vec<Candidate>,
    cells: Vec<Cell>,
    /// The values that no chosen source guesses.
    missed: Vec<u32>,
    chosen: Sources,
}

pub fn search(context: &Context, subject: &Subject, neighbours: &[FieldId]) -> Sources {
    let all = subject.series;
    let len = context.effort.sample_len(all.values.len());
    let (values, positions, slots) = (
        runs_of(all.values, len),
        runs_of(all.positions, len),
        runs_of(all.slots, len),
    );
    let mut search = Search {
        context,
        subject,
        sample: Series {
            values: &values,
            positions: &positions,
            slots: &slots,
        },
        parts: runs_of(&subject.parts, len),
        share: values.len() as f32 / all.values.len() as f32,
        candidates: Vec::new(),
        cells: Vec::new(),
        missed: (0..values.len() as u32).collect(),
        chosen: Sources::default(),
    };
    search.run(neighbours);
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
    fn run(&mut self, neighbours: &[FieldId]) {
        let own = Register::of(self.subject.id);
        self.chosen.formulas = vec![
            Formula::default(),
            Formula {
                base: Base::Register(own),
                ..Formula::default()
            },
        ];
        let zeros = self.read(Register::ZERO);
        self.add_memo([Register::ZERO; 2], [&zeros, &zeros]);
        self.candidates[0].source = Source::Own;
        let changes = self.candidates[0]
            .hits
            .iter()
            .filter(|&&hits| hits & 1 == 0)
            .count();
        if (changes.saturating_sub(SAMPLE_RUNS) as f32) < 8.0 * self.share {
            let changes = self
                .subject
                .series
                .values
                .windows(2)
                .filter(|pair| pair[0] != pair[1]);
            self.chosen.recalls = changes.count() > 32;
            return;
        }
        let registers = self.add_candidates(neighbours, &zeros);
        let prices = self.prices();
        self.choose_guesses(&prices, &registers);
        let saved: f32 = self
            .missed
            .iter()
            .map(|&at| prices[at as usize].recall_saving)
            .sum();
        self.chosen.recalls = saved > 0.02 * self.missed.len() as f32;
        self.choose_formulas();
    }

    fn read(&self, register: Register) -> Vec<Value> {
        self.context.table.register(register, self.sample)
    }

    /// Adds a peer and memos for each register that varies, and returns those with their values.
    fn add_candidates(
        &mut self,
        neighbours: &[FieldId],
        zeros: &[Value],
    ) -> Vec<(Register, Vec<Value>)> {
        let own = Register::of(self.subject.id);
        let fields = neighbours
            .iter()
            .take(self.context.effort.neighbours)
            .map(|&field| Register::of(field));
        let usual = [Register::SLOT, Register::TRAIL, own];
        let usual = &usual[..usual.len() - usize::from(self.subject.id == TEMPLATE_FIELD)];
        let mut registers: Vec<_> = usual
            .iter()
            .copied()
            .chain(fields)
            .map(|register| (register, self.read(register)))
            .collect();
        registers.retain(|(_, values)| values.iter().any(|&value| value != values[0]));
        let slots = registers
            .first()
            .filter(|(register, _)| *register == Register::SLOT);
        for (register, values) in &registers {
            let is_useful = self.add_memo([*register, Register::ZERO], [values, zeros]);
            if let Some((_, slots)) = slots
                && is_useful
                && register.field().is_some()
            {
                self.add_memo([*register, Register::SLOT], [values, slots]);
            }
            if register.field().is_some() && *register != own && self.subject.id != TEMPLATE_FIELD {
                let hits = values
                    .iter()
                    .zip(self.sample.values)
                    .map(|(peer, value)| u8::from(peer == value));
                self.candidates.push(Candidate {
                    source: Source::Peer(*register),
                    hits: hits.collect(),
                    guesses: values.clone(),
                });
            }
        }
        registers
    }

    /// Runs a memo over the sample, and keeps it as a candidate unless its key is always new.
    fn add_memo(&mut self, key: [Register; 2], keys: [&[Value]; 2]) -> bool {
        let len = self.sample.values.len();
        let mut memo = Memo {
            key,
            bits: len.ilog2() as u8 + 1,
        };
        let (mut guesses, mut hits) = (vec![Value::default(); len], vec![0; len]);
        let mut fresh = 0;
        run_memo(
            memo,
            keys,
            self.sample.values,
            &mut self.cells,
            |at, guess, hit| {
                (guesses[at], hits[at]) = (guess, hit);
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
        self.candidates.push(Candidate {
            source: Source::Memo(memo),
            guesses,
            hits,
        });
        2 * fresh < len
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
