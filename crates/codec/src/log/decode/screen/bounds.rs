//! Bounds the numbers of each field from its ops, whatever their order.
//!
//! A number is spelled as an earlier value plus a difference, or is copied. So it is a sum of
//! differences, each from a different op of its own field or of one that it draws on, and cannot
//! exceed the sum of them all. That is enough to tell a size or a counter from a long id.
//!
//! Bounds are in whole units, since a value that predicts one with other decimals keeps its size in
//! those, or is rounded towards zero.

use crate::log::{
    decode::section::Section,
    op::{BUCKETS, NEW_TEXT},
    plan::{Base, Column, Field, FieldId, Register, TEMPLATE_FIELD},
    shape::POWERS_OF_TEN,
};

/// A field that draws on more than this many others is taken to have no bound.
const MAX_SOURCES: usize = 32;

/// For each field, a bound on its numbers' magnitudes in whole units, that is before any decimals.
pub fn of_each_field(section: &Section) -> Vec<u64> {
    let fields = &section.plan.fields;
    let own: Vec<_> = (0..fields.len() as FieldId)
        .map(|id| own_part(section, id))
        .collect();
    // The id of a string, a template or a slot counts as a number.
    let ids = section.all_text().len() as u64;
    let bound = |id| {
        let parts = sources(fields, id)?
            .into_iter()
            .map(|source| own[usize::from(source)]);
        Some(parts.fold(ids, u64::saturating_add))
    };
    (0..fields.len() as FieldId)
        .map(|id| bound(id).unwrap_or(u64::MAX))
        .collect()
}

/// `field`, and every field whose values may be copied into it or be the base of its numbers.
fn sources(fields: &[Field], field: FieldId) -> Option<Vec<FieldId>> {
    let (mut sources, mut done) = (vec![field], 0);
    while let Some(&id) = sources.get(done) {
        let field = &fields[usize::from(id)];
        let bases = field
            .columns
            .iter()
            .filter_map(|column| match column.spelling.formula.base {
                Base::Register(base) => Some(base),
                Base::Memo(_) => None,
            });
        for register in bases.chain(field.peers.iter().copied()) {
            if register == Register::TRAIL || sources.len() > MAX_SOURCES {
                return None;
            }
            sources.extend(
                register
                    .field()
                    .filter(|&source| source != TEMPLATE_FIELD && !sources.contains(&source)),
            );
        }
        done += 1;
    }
    Some(sources)
}

/// The most that the ops of one field add to a number: one that starts from zero, and all others.
fn own_part(section: &Section, id: FieldId) -> u64 {
    let (plan, mut lanes) = (&section.plan, section.lanes(id));
    let field = &plan.fields[usize::from(id)];
    let decimals = field
        .shapes
        .iter()
        .map(|&shape| plan.shapes[usize::from(shape)].decimals);
    let Some(fewest_decimals) = decimals.min() else {
        return 0;
    };
    let (mut start, mut differences) = (0, 0u64);
    for column in &field.columns {
        for ops in lanes.by_ref().take(column.lane_lens.len()) {
            let spelled = ops
                .iter()
                .filter(|&&op| op > NEW_TEXT)
                .map(|&op| most_added(column, op));
            if column.spelling.formula.base == Base::default() {
                start = spelled.fold(start, u64::max);
            } else {
                differences = spelled.fold(differences, u64::saturating_add);
            }
        }
    }
    match start.saturating_add(differences) {
        u64::MAX => u64::MAX,
        units => units.div_ceil(POWERS_OF_TEN[usize::from(fewest_decimals)]),
    }
}

#[inline(always)]
fn most_added(column: &Column, op: u8) -> u64 {
    let spelling = &column.spelling;
    if spelling.formula.term != Register::ZERO {
        return u64::MAX;
    }
    let residual = BUCKETS[usize::from(op)].greatest_magnitude();
    residual
        .saturating_mul(spelling.step.unsigned_abs())
        .saturating_add(spelling.offset.unsigned_abs())
}
