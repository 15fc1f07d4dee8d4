//! Runs the sources that the search chose over all of a field's values.

use super::{
    context::{Context, FieldValues},
    cost::weight,
    memo,
    sources::Sources,
};
use crate::log::{
    op,
    plan::{Base, Formula, Memo, Register, TEMPLATE_FIELD},
    shape::Decimals,
    value::{Value, mix, wrap},
};
use crate::log2::log2;

/// What each of a field's sources makes of each of its values.
pub struct Evidence<'a> {
    context: &'a Context<'a>,
    values: &'a [Value],
    /// A bit for each guessing op that is right.
    pub hits: Vec<u16>,
    /// A bit for each that is ever right.
    pub guesses: u16,
    /// Empty if the field has no numbers.
    formulas: Vec<Operands>,
}

/// What a formula's registers hold at each value. Those that are empty hold zero.
struct Operands {
    /// `None` for the field's own last value.
    base: Option<Vec<Value>>,
    term: Vec<Value>,
    subtract: bool,
}

impl<'a> Evidence<'a> {
    pub fn gather(context: &'a Context, field: &FieldValues<'a>, sources: &Sources) -> Self {
        let values = field.series.values;
        let read = |register| context.table.register(register, field.series);
        let formulas = if field.has_numbers {
            &sources.formulas[..]
        } else {
            &[]
        };
        let mut hits: Vec<u16> = memo::own_hits(values).map(u16::from).collect();
        let (mut cells, mut memo_guesses) = (Vec::new(), Vec::new());
        for (index, &memo) in (0..).zip(&sources.memos) {
            let is_base = (formulas.iter()).any(|formula| formula.base == Base::Memo(index));
            let mut guesses = vec![Value::default(); if is_base { values.len() } else { 0 }];
            let keys = [&read(memo.key[0])[..], &read(memo.key[1])];
            let (hits, kept) = (&mut hits[..values.len()], &mut guesses[..]);
            let scale = 1 << (2 + 2 * index);
            memo::run(memo, keys, values, &mut cells, move |at, guess, right| {
                hits[at] |= u16::from(right) * scale;
                if let Some(kept) = kept.get_mut(at) {
                    *kept = guess;
                }
            });
            memo_guesses.push(guesses);
        }
        for (op, &peer) in (op::FIRST_PEER..).zip(&sources.peers) {
            for ((hits, value), peer) in hits.iter_mut().zip(values).zip(read(peer)) {
                *hits |= u16::from(*value == peer) << op;
            }
        }
        let operands = |formula: &Formula| Operands {
            base: match formula.base {
                Base::Register(own) if own == Register::of(field.id) => None,
                Base::Register(register) => Some(read(register)),
                Base::Memo(memo) => Some(memo_guesses[usize::from(memo)].clone()),
            },
            term: read(formula.term),
            subtract: formula.subtract,
        };
        Self {
            context,
            values,
            guesses: hits.iter().fold(0, |all, hits| all | hits),
            hits,
            formulas: formulas.iter().map(operands).collect(),
        }
    }

    /// Looks for what a sample is too short to show: missed values that come back after long, and in
    /// the same order. Adds a list for the first, and a memo of each value's successor for the second.
    pub fn add_distant_repeats(
        &mut self,
        field: &FieldValues,
        sources: &mut Sources,
        spare_cells: &mut usize,
    ) {
        let (table, effort, len) = (self.context.table, self.context.effort, self.values.len());
        let missed = self
            .hits
            .iter()
            .map(|&hits| u32::from(hits == 0))
            .sum::<u32>() as usize;
        let old = missed.saturating_sub(table.distinct_texts(field.id));
        if len <= effort.sample_len(len) || old < 64 + len / 16 || table.has_clocks(field.id) {
            return;
        }
        sources.recalls |= !field.has_numbers;
        let own = if field.id == TEMPLATE_FIELD {
            Register::SLOT
        } else {
            Register::of(field.id)
        };
        let memo = Memo {
            key: [own, Register::ZERO],
            bits: (missed.ilog2() as u8 + 2).min(effort.max_memo_bits),
        };
        if sources.memos.len() == op::MAX_MEMOS
            || sources.memos.iter().any(|other| other.key == memo.key)
            || *spare_cells < 4 << memo.bits
            || !self.successors_recur(missed / 16)
        {
            return;
        }
        let (mut rights, mut rescued) = (vec![0; len], 0);
        let keys = [&table.register(own, field.series)[..], &[]];
        memo::run(memo, keys, self.values, &mut Vec::new(), |at, _, right| {
            rights[at] = right
        });
        for (&hits, &right) in self.hits.iter().zip(&rights) {
            rescued += u32::from((hits == 0) & (right != 0));
        }
        // A rescued value would otherwise be recalled, from among a fair part of the missed ones.
        let flags = weight(missed as u32) - weight(rescued) - weight(missed as u32 - rescued);
        let saved = rescued as f32 * (log2(missed as f32) - 6.0) - flags;
        if saved > 256.0 + effort.toll * len as f32 {
            let shift = 2 + 2 * sources.memos.len();
            for (hits, right) in self.hits.iter_mut().zip(rights) {
                *hits |= u16::from(right) << shift;
            }
            self.guesses |= 0b11 << shift;
            sources.memos.push(memo);
            sources.recalls = true;
            *spare_cells -= 1 << memo.bits;
        }
    }

    /// Whether about `least` missed values follow the value that they followed before. Only one key
    /// in eight is followed, but through the whole field.
    fn successors_recur(&self, least: usize) -> bool {
        const BITS: u32 = 14;
        let (mut successors, mut found) = ([Value::default(); 1 << (BITS - 3)], 0);
        for (pair, &hits) in self.values.windows(2).zip(&self.hits[1..]) {
            let cell = (mix(pair[0], Value::default()).0 >> (64 - BITS)) as usize;
            if let Some(successor) = successors.get_mut(cell) {
                found +=
                    usize::from((std::mem::replace(successor, pair[1]) == pair[1]) & (hits == 0));
            }
        }
        8 * found >= least
    }

    pub fn formula_count(&self) -> usize {
        self.formulas.len()
    }

    /// The residuals of the field's numbers under `formula`.
    #[inline(always)]
    pub fn residuals(&self, formula: usize) -> Residuals<'_> {
        let operands = self.formulas.get(formula);
        let base = operands.and_then(|operands| operands.base.as_deref());
        Residuals {
            decimals: &self.context.decimals,
            values: self.values,
            base: base.unwrap_or(self.values),
            lag: usize::from(base.is_none()),
            term: operands.map_or(&[], |operands| &operands.term),
            subtract: operands.is_some_and(|operands| operands.subtract),
        }
    }
}

/// How far each of a field's numbers lies from a formula.
#[derive(Clone, Copy)]
pub struct Residuals<'a> {
    decimals: &'a Decimals,
    values: &'a [Value],
    base: &'a [Value],
    /// How many places a value's base comes before it.
    lag: usize,
    term: &'a [Value],
    subtract: bool,
}

impl Residuals<'_> {
    #[inline(always)]
    pub fn at(&self, at: usize) -> i64 {
        let value = self.values[at];
        let mut residual = value.number();
        if let Some(&base) = self.base.get(at.wrapping_sub(self.lag)) {
            residual = residual.wrapping_sub(self.decimals.rescale(base, value.shape()));
        }
        if let Some(&term) = self.term.get(at) {
            let term = self.decimals.rescale(term, value.shape());
            residual = match self.subtract {
                true => residual.wrapping_add(term),
                false => residual.wrapping_sub(term),
            };
        }
        wrap(residual)
    }
}
