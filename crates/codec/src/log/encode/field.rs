//! Codes one field: runs its sources over every value, lets each part choose how to use them, and
//! writes the ops.

use super::{
    context::{Context, FieldValues},
    evidence::Evidence,
    predictor::{NumberCodes, Predictor, Ranking},
    recall::Listing,
    sources::{self, Sources},
    table::Series,
};
use crate::log::{
    plan::{Base, Field, FieldId, Memo, Spelling},
    value::ShapeId,
};
use crate::{
    cpu::Cpu,
    huffman::bits::{BitWriter, ones},
    simd::{WIDTH, places_of},
};

/// A field with all but its columns settled.
pub struct Coded {
    pub field: Field,
    pub ops: Vec<u8>,
    pub parts: Vec<u8>,
    /// Each part's spelling.
    pub spellings: Vec<Spelling>,
    pub shape_picks: Vec<u8>,
    pub raw: Vec<u8>,
}

pub fn code(context: &Context, id: FieldId, spare_cells: &mut usize) -> Coded {
    let series = context.table.series(id);
    if context.table.is_steady(id, context.effort) {
        return code_changes(context, id, series);
    }
    let input = FieldValues::new(context, id, series);
    let sources = sources::search(context, &input);
    code_with(context, input, sources, spare_cells)
}

/// Codes a steady field from its changes alone. Op 0 gives the repeats, and alters nothing.
fn code_changes(context: &Context, id: FieldId, all: Series) -> Coded {
    let mut places = vec![0];
    for (start, run) in (0..).step_by(WIDTH).zip(all.values[1..].chunks(WIDTH)) {
        let before = all.values[start];
        if run.iter().fold(0, |bits, value| bits | value.0 ^ before.0) != 0 {
            let differs = |&at: &usize| all.values[at] != all.values[at - 1];
            places.extend((start + 1..start + 1 + run.len()).filter(differs));
        }
    }
    let changes = Series {
        values: &picked(all.values, &places),
        positions: &picked(all.positions, &places),
        slots: &picked(all.slots, &places),
    };
    let input = FieldValues::new(context, id, changes);
    let sources = Sources::unsearched(context, id);
    // A memo would learn from the repeats too, so it gets no cells for one.
    let mut coded = code_with(context, input, sources, &mut 0);
    assert!(coded.field.memos.is_empty());
    let mut ops = vec![0; all.values.len()];
    places
        .iter()
        .zip(&coded.ops)
        .for_each(|(&at, &op)| ops[at] = op);
    (coded.parts, coded.ops) = (vec![0; ops.len()], ops);
    coded
}

fn picked<T: Copy>(items: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&at| items[at]).collect()
}

fn code_with(
    context: &Context,
    input: FieldValues,
    mut sources: Sources,
    spare_cells: &mut usize,
) -> Coded {
    fit_memos(&mut sources, spare_cells);
    let mut evidence = Evidence::gather(context, &input, &sources);
    if context.effort.distant_repeats {
        evidence.add_distant_repeats(&input, &mut sources, spare_cells);
    }
    let sample_len = context.effort.sample_len(input.parts.len());
    let listing = (sources.recalls).then(|| Listing::plan(&input, &evidence.hits, sample_len));
    let predictors = Predictor::choose_all(context, &input, &evidence, listing.as_ref());
    let listing = listing.filter(|_| predictors.iter().any(|predictor| predictor.recalls));
    let lists = |(part, predictor): (usize, &Predictor)| {
        predictor.recalls || listing.as_ref().is_some_and(|listing| listing.feeds[part])
    };
    let listed: Vec<bool> = predictors.iter().enumerate().map(lists).collect();
    let mut field = Field {
        recall: listing.as_ref().map(|list| list.kind).unwrap_or_default(),
        peers: sources.peers.clone(),
        shapes: context.table.fields[usize::from(input.id)].shapes.clone(),
        ..Field::default()
    };

    let mut ops = match evidence.guesses {
        ..0x10 => Ranking::guess_all::<1>,
        0x10..0x100 => Ranking::guess_all::<2>,
        _ => Ranking::guess_all::<3>,
    }(&predictors, &input.parts, &evidence.hits);
    let part = |(predictor, &is_listed): (&Predictor, &bool)| Part {
        numbers: predictor.numbers(&evidence),
        is_listed,
        recalls: predictor.recalls,
    };
    let parts: Vec<Part> = predictors.iter().zip(&listed).map(part).collect();
    let (shape_picks, raw) = Cpu::detect().run(
        #[inline(always)]
        || {
            let mut speller = Speller {
                context,
                input: &input,
                listing,
                shapes: &field.shapes,
                shape_picks: Vec::new(),
                raw: BitWriter::default(),
            };
            for (start, ops) in (0..).step_by(64).zip(ops.chunks_mut(64)) {
                let (low, high) = ops.split_at(ops.len().min(WIDTH));
                let [low, high] = [low, high].map(|ops| u64::from(places_of(Ranking::MISS, ops)));
                for at in ones(high << WIDTH | low) {
                    ops[at] =
                        speller.spell(start + at, &parts[usize::from(input.parts[start + at])]);
                }
            }
            let mut raw = Vec::new();
            speller.raw.finish(&mut raw);
            (speller.shape_picks, raw)
        },
    );

    (field.shape_picks, field.raw_len) = (shape_picks.len(), raw.len());
    let mut spellings: Vec<Spelling> = (predictors.iter().zip(listed))
        .map(|(predictor, listed)| predictor.spelling(&sources.formulas, listed))
        .collect();
    field.memos = used_memos(&sources.memos, &mut ops, &mut spellings);
    Coded {
        field,
        ops,
        parts: input.parts,
        spellings,
        shape_picks,
        raw,
    }
}

/// How one part spells its values.
struct Part<'a> {
    numbers: NumberCodes<'a>,
    /// Whether they join the recall list.
    is_listed: bool,
    recalls: bool,
}

/// Codes the values that no guess gives, which must come in order.
struct Speller<'a> {
    context: &'a Context<'a>,
    input: &'a FieldValues<'a>,
    listing: Option<Listing>,
    shapes: &'a [ShapeId],
    shape_picks: Vec<u8>,
    raw: BitWriter,
}

impl Speller<'_> {
    /// The op of the value at `at`.
    #[inline(always)]
    fn spell(&mut self, at: usize, part: &Part) -> u8 {
        let value = self.input.series.values[at];
        let listing = self.listing.as_mut().filter(|_| part.is_listed);
        let mut recalled = (listing.as_ref())
            .filter(|_| part.recalls)
            .and_then(|listing| listing.find(at));
        let code = if value.is_text() {
            recalled.unwrap_or_else(|| self.context.text_code(self.input, at))
        } else {
            let spelled = part.numbers.at(at);
            recalled = recalled.filter(|&recalled| Predictor::prefers_recall(recalled, spelled));
            if self.shapes.len() > 1 && recalled.is_none() {
                let others = self.shapes.iter().take_while(|&&id| id != value.shape());
                self.shape_picks.push(others.count() as u8);
            }
            recalled.unwrap_or(spelled)
        };
        if let Some(listing) = listing {
            listing.record(at, recalled.is_none());
        }
        code.put_bits(&mut self.raw);
        code.op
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

/// The memos that some part uses, which are renumbered in the ops and spellings.
fn used_memos(memos: &[Memo], ops: &mut [u8], spellings: &mut [Spelling]) -> Vec<Memo> {
    let mut kept = Vec::new();
    let mut renamed: [u8; 256] = std::array::from_fn(|op| op as u8);
    for (index, &memo) in memos.iter().enumerate() {
        let (first_op, new_index) = (2 + 2 * index, kept.len() as u8);
        let mut is_kept = memchr::memchr2(first_op as u8, first_op as u8 + 1, ops).is_some();
        for spelling in spellings
            .iter_mut()
            .filter(|spelling| spelling.formula.base == Base::Memo(index as u8))
        {
            (spelling.formula.base, is_kept) = (Base::Memo(new_index), true);
        }
        renamed[first_op..][..2].copy_from_slice(&[2 + 2 * new_index, 3 + 2 * new_index]);
        kept.extend(is_kept.then_some(memo));
    }
    if kept.len() < memos.len() {
        ops.iter_mut()
            .for_each(|op| *op = renamed[usize::from(*op)]);
    }
    kept
}
