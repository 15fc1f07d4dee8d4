//! Finds the fields that tend to come just before a field, and so may predict it.

use super::{context::Context, layout::Layout, table::Table};
use crate::{
    log::plan::{FieldId, TEMPLATE_FIELD},
    scatter::scatter,
};

/// The fields within the effort's reach before the values of `field`, nearest first.
pub fn find(context: &Context, field: FieldId) -> Vec<FieldId> {
    let (table, layout, reach) = (context.table, context.layout, context.effort.reach);
    let series = table.series(field);
    let probes = (series.values.len() / 16).clamp(6, (2 * reach).clamp(6, 24));
    // Each field, its votes, and the last probe that gave it one.
    let mut votes: Vec<(FieldId, usize, usize)> = Vec::new();
    for at in scatter(series.values.len(), series.values.len().div_ceil(probes)) {
        let before = fields_before(table, layout, series.positions[at], series.slots[at]);
        for (distance, other) in before.take(reach).enumerate() {
            if other != field && other != TEMPLATE_FIELD {
                let vote = 1024 / (distance + 2);
                match votes.iter_mut().find(|entry| entry.0 == other) {
                    Some(entry) if entry.2 == at => {}
                    Some(entry) => *entry = (other, entry.1 + vote, at),
                    None => votes.push((other, vote, at)),
                }
            }
        }
    }
    votes.sort_by_key(|&(_, votes, _)| std::cmp::Reverse(votes));
    votes.into_iter().map(|(field, ..)| field).collect()
}

/// The field of each value before the one in `slot` at `position`, going back.
fn fields_before(
    table: &Table,
    layout: &Layout,
    position: u32,
    mut slot: u32,
) -> impl Iterator<Item = FieldId> {
    let templates = table.series(TEMPLATE_FIELD);
    let mut records = (templates.positions).partition_point(|&start| start < position);
    std::iter::from_fn(move || {
        slot = slot.checked_sub(1)?;
        let field = layout.slots[slot as usize].field;
        if field == TEMPLATE_FIELD {
            records = records.checked_sub(1)?;
            slot = templates.slots[records];
        }
        Some(field)
    })
}
