//! Codes one field: runs its sources over every value, lets each part choose how to use them, and
//! writes the ops.

use super::{
    Context,
    recall::Listing,
    sources::{self, Sources},
    table::{Series, count_before},
    tactic::{Evidence, Tactic},
};
use crate::huffman::bits::BitWriter;
use crate::log::{
    op::{self, Code},
    plan::{Base, Field, FieldId, Formula, Memo, Register, Spelling},
    value::{Cell, Value, wrap},
};

/// A field's values, and the part that each belongs to: every busy slot is a part, and the rest share one.
pub struct Subject<'a> {
    pub id: FieldId,
    pub series: Series<'a>,
    pub parts: Vec<u8>,
    pub part_count: usize,
    pub has_numbers: bool,
}

/// A field with all but its columns settled.
pub struct Coded {
    pub field: Field,
    pub ops: Vec<u8>,
    pub parts: Vec<u8>,
    /// Each part's spelling.
    pub spellings: Vec<Spelling>,
    pub shape_picks: Vec<u8>,
    pub raw: Vec<u8>,
    pub neighbours: Vec<FieldId>,
}

/// Calls `visit` with each value's index, the memo's first guess, and a bit for each right guess.
#[inline(always)]
pub fn run_memo(
    memo: Memo,
    keys: [&[Value]; 2],
    values: &[Value],
    cells: &mut Vec<Cell>,
    mut visit: impl FnMut(usize, Value, u8),
) {
    cells.clear();
    cells.resize(1 << memo.bits, Cell::default());
    for (at, ((&value, &a), &b)) in values.iter().zip(keys[0]).zip(keys[1]).enumerate() {
        let cell = &mut cells[memo.cell([a, b])];
        visit(at, cell.0[0], hits(*cell, value));
        cell.remember(value);
    }
}

#[inline(always)]
fn hits(cell: Cell, value: Value) -> u8 {
    u8::from(cell.0[0] == value) | u8::from(cell.0[1] == value) << 1
}

pub fn code(
    context: &Context,
    subject: Subject,
    neighbours: Vec<FieldId>,
    spare_cells: &mut usize,
) -> Coded {
    let mut sources = sources::search(context, &subject, &neighbours);
    fit_memos(&mut sources, spare_cells);
    let mut evidence = gather_evidence(context, &subject, &sources);
    let mut listing = sources
        .recalls
        .then(|| Listing::plan(&subject, &mut evidence));
    let tactics = Tactic::choose_all(context, &subject, &evidence);
    let is_recalled = tactics.iter().any(|tactic| tactic.recalls);
    let lists = |(part, tactic): (usize, &Tactic)| {
        tactic.recalls
            || (is_recalled && listing.as_ref().is_some_and(|listing| listing.feeds[part]))
    };
    let listed: Vec<bool> = tactics.iter().enumerate().map(lists).collect();
    let data = &context.table.fields[usize::from(subject.id)];
    let mut field = Field {
        recall: listing.as_ref().map(Listing::kind).unwrap_or_default(),
        peers: sources.peers.clone(),
        shapes: data.shapes.clone(),
        ..Field::default()
    };
    let (mut ops, mut shape_picks, mut bits) = (
        Vec::with_capacity(subject.parts.len()),
        Vec::new(),
        BitWriter::default(),
    );

    let values = subject.series.values;
    let mut texts = TextCoder::new(context, &subject);
    let mut pick = 0;
    for (at, ((&value, &part), &hits)) in values
        .iter()
        .zip(&subject.parts)
        .zip(&evidence.hits)
        .enumerate()
    {
        let tactic = &tactics[usize::from(part)];
        if let Some(op) = tactic.guess(hits) {
            ops.push(op);
            continue;
        }
        let mut code = if value.is_text() {
            texts.code(at)
        } else {
            tactic.number_code(&evidence, at)
        };
        let mut is_spelled = true;
        if let Some(listing) = &mut listing
            && listed[usize::from(part)]
        {
            let recalled = listing
                .find(at)
                .filter(|&recalled| tactic.recalls && Tactic::prefers_recall(recalled, code));
            (code, is_spelled) = (recalled.unwrap_or(code), recalled.is_none());
            listing.record(at, is_spelled);
        }
        if is_spelled && !value.is_text() && field.shapes.len() > 1 {
            if field.shapes[pick] != value.shape() {
                pick = field
                    .shapes
                    .iter()
                    .take_while(|&&shape| shape != value.shape())
                    .count();
            }
            shape_picks.push(pick as u8);
        }
        ops.push(code.op);
        code.put_bits(&mut bits);
    }

    let mut raw = Vec::new();
    bits.finish(&mut raw);
    (field.shape_picks, field.raw_len) = (shape_picks.len(), raw.len());
    let mut spellings: Vec<Spelling> = tactics
        .iter()
        .zip(listed)
        .map(|(tactic, listed)| tactic.spelling(&sources.formulas, listed))
        .collect();
    keep_used_memos(&sources.memos, &mut field, &mut ops, &mut spellings);
    Coded {
        field,
        ops,
        parts: subject.parts,
        spellings,
        shape_picks,
        raw,
        neighbours,
    }
}

/// Shrinks the memos to the cells that the section has left, keeping some for later fields.
fn fit_memos(sources: &mut Sources, spare_cells: &mut usize) {
    if *spare_cells < 64 {
        sources.memos.clear();
        sources
            .formulas
            .retain(|formula| !matches!(formula.base, Base::Memo(_)));
    }
    for memo in &mut sources.memos {
        memo.bits = memo.bits.min((*spare_cells / 8).ilog2() as u8);
        *spare_cells -= 1 << memo.bits;
    }
}

fn gather_evidence(context: &Context, subject: &Subject, sources: &Sources) -> Evidence {
    let (series, values) = (subject.series, subject.series.values);
    let read = |register| context.table.register(register, series);
    let mut own = Cell::default();
    let mut all_hits: Vec<u16> = (values.iter())
        .map(|&value| {
            let hits = hits(own, value);
            own.remember(value);
            hits.into()
        })
        .collect();
    let (mut cells, mut memo_guesses) = (Vec::new(), Vec::new());
    for (index, &memo) in sources.memos.iter().enumerate() {
        let is_base = sources
            .formulas
            .iter()
            .any(|formula| formula.base == Base::Memo(index as u8));
        let mut guesses = Vec::with_capacity(if is_base { values.len() } else { 0 });
        run_memo(
            memo,
            [&read(memo.key[0]), &read(memo.key[1])],
            values,
            &mut cells,
            |at, guess, hits| {
                all_hits[at] |= u16::from(hits) << (2 + 2 * index);
                guesses.extend(is_base.then_some(guess));
            },
        );
        memo_guesses.push(guesses);
    }
    for (op, &peer) in (op::FIRST_PEER..).zip(&sources.peers) {
        for ((hits, value), peer) in all_hits.iter_mut().zip(values).zip(read(peer)) {
            *hits |= u16::from(*value == peer) << op;
        }
    }
    let residuals = |formula: &Formula| {
        let mut residuals: Vec<i64> = values.iter().map(|value| value.number()).collect();
        let mut take_away = |operands: &[Value], skipped: usize, sign: i64| {
            for ((residual, &value), &operand) in residuals[skipped..]
                .iter_mut()
                .zip(&values[skipped..])
                .zip(operands)
            {
                *residual =
                    wrap(residual.wrapping_sub(context.operand(operand, value).wrapping_mul(sign)));
            }
        };
        match formula.base {
            Base::Register(Register::ZERO) => {}
            Base::Register(own) if own == Register::of(subject.id) => take_away(values, 1, 1),
            Base::Register(register) => take_away(&read(register), 0, 1),
            Base::Memo(memo) => take_away(&memo_guesses[usize::from(memo)], 0, 1),
        }
        if formula.term != Register::ZERO {
            take_away(
                &read(formula.term),
                0,
                if formula.subtract { -1 } else { 1 },
            );
        }
        residuals
    };
    let formulas = if subject.has_numbers {
        &sources.formulas[..]
    } else {
        &[]
    };
    Evidence {
        guesses: all_hits.iter().fold(0, |all, hits| all | hits),
        hits: all_hits,
        residuals: formulas.iter().map(residuals).collect(),
        recalls: Vec::new(),
    }
}

/// Gives `field` the memos that some part uses, and renumbers them in the ops and spellings.
fn keep_used_memos(memos: &[Memo], field: &mut Field, ops: &mut [u8], spellings: &mut [Spelling]) {
    let mut is_used = [false; 256];
    ops.iter().for_each(|&op| is_used[usize::from(op)] = true);
    let mut renamed: [u8; 256] = std::array::from_fn(|op| op as u8);
    for (index, &memo) in memos.iter().enumerate() {
        let (first_op, new_index) = (2 + 2 * index, field.memos.len() as u8);
        let mut is_kept = is_used[first_op] || is_used[first_op + 1];
        for spelling in spellings
            .iter_mut()
            .filter(|spelling| spelling.formula.base == Base::Memo(index as u8))
        {
            (spelling.formula.base, is_kept) = (Base::Memo(new_index), true);
        }
        renamed[first_op..][..2].copy_from_slice(&[2 + 2 * new_index, 3 + 2 * new_index]);
        field.memos.extend(is_kept.then_some(memo));
    }
    if field.memos.len() < memos.len() {
        ops.iter_mut()
            .for_each(|op| *op = renamed[usize::from(*op)]);
    }
}

/// Spells a field's text values, which must be asked for in order.
pub struct TextCoder<'a> {
    series: Series<'a>,
    births: &'a [u32],
    born: usize,
}

impl<'a> TextCoder<'a> {
    pub fn new(context: &'a Context, subject: &'a Subject) -> Self {
        Self {
            series: subject.series,
            births: context.table.births(subject.id),
            born: 1,
        }
    }

    #[inline(always)]
    pub fn code(&mut self, at: usize) -> Code {
        let (id, position) = (self.series.values[at].id(), self.series.positions[at]);
        if id > 0 && self.births[id] == position {
            return Code::bare(op::NEW_TEXT);
        }
        self.born = count_before(self.births, position, self.born);
        op::OLD_TEXT.code((self.born - 1 - id) as u64)
    }
}
