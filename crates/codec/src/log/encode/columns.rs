//! Sorts a field's ops into streams that each have steady statistics.
//!
//! Parts whose ops look alike join into a column, so that they share a Huffman table. A column then
//! splits into lanes by the latest op of a nearby field: where that one was a surprise, so is this.

use super::{
    context::Context,
    cost::{TABLE_ENTRY, Tally, entry_cost},
    field::Coded,
    members::{Members, scattered},
    neighbours,
    timeline::latest_before,
};
use crate::log::{
    op,
    pack::Packer,
    plan::{Column, FieldId, LanePicker, MAX_LANES, TEMPLATE_FIELD},
};
use crate::{huffman::Histogram, lz};

/// Bits that a stream costs beside its table's entries.
const STREAM_COST: f32 = 56.0;
/// Bits for each op that a column of its own must save, as it takes time to pack.
const COLUMN_TOLL: f32 = 0.03;
/// Bits for each op that lanes must save, as they take time to decode.
const LANE_TOLL: f32 = 0.03;
/// A shorter column is not worth splitting.
const LEAST_TO_SPLIT: usize = 64;

pub struct Columns {
    pub columns: Vec<Column>,
    /// Each part's column.
    pub of_part: Vec<u8>,
    /// The ops of each lane of each column.
    pub lanes: Vec<Vec<u8>>,
}

pub fn build(context: &Context, fields: &[Coded], id: FieldId, packer: &mut Packer) -> Columns {
    let field = &fields[usize::from(id)];
    let (mut columns, of_part, sizes) = join_parts(field);
    if context.effort.selectors == 0 {
        let lanes = match columns.len() {
            1 => vec![field.ops.clone()],
            _ => deal(field, &of_part, &sizes),
        };
        for (column, lane) in columns.iter_mut().zip(&lanes) {
            column.lane_lens = vec![lane.len()];
        }
        return Columns {
            columns,
            of_part,
            lanes,
        };
    }
    let of_value: Vec<u8> = field
        .parts
        .iter()
        .map(|&part| of_part[usize::from(part)])
        .collect();
    let positions = context.table.series(id).positions;
    let selector_ops = |selector: FieldId, moments: &[u32]| {
        latest_before(
            context.table.series(selector).positions,
            &fields[usize::from(selector)].ops,
            moments,
        )
    };
    let mut selectors = vec![id];
    selectors.extend((id != TEMPLATE_FIELD).then_some(TEMPLATE_FIELD));
    selectors.extend(neighbours::find(context, id));
    selectors.truncate(context.effort.selectors);
    let mut lanes = Vec::new();
    let members = Members::sort(&of_value, columns.len());
    for (column, members) in columns.iter_mut().zip(members.parts()) {
        let ops: Vec<u8> = members.iter().map(|&at| field.ops[at as usize]).collect();
        if !selectors.is_empty()
            && members.len() >= LEAST_TO_SPLIT
            && ops.iter().any(|&op| op != ops[0])
        {
            let sample: Vec<usize> =
                scattered(members, context.effort.sample_len(members.len())).collect();
            let moments: Vec<u32> = sample.iter().map(|&at| positions[at]).collect();
            let sampled: Vec<u8> = sample.iter().map(|&at| field.ops[at]).collect();
            let share = sample.len() as f32 / members.len() as f32;
            let mut most = 0.0;
            for &selector in &selectors {
                let (gain, thresholds) =
                    best_split(&selector_ops(selector, &moments), &sampled, share);
                if gain > most {
                    (most, column.selector, column.thresholds) = (gain, selector, thresholds);
                }
            }
        }
        let first_lane = lanes.len();
        if !column.thresholds.is_empty() {
            let moments: Vec<u32> = members.iter().map(|&at| positions[at as usize]).collect();
            let picker = LanePicker::new(&column.thresholds);
            lanes.resize(first_lane + column.thresholds.len() + 1, Vec::new());
            for (&op, selected) in ops.iter().zip(selector_ops(column.selector, &moments)) {
                lanes[first_lane + picker.lane(selected)].push(op);
            }
            if !pays_to_split(&ops, &lanes[first_lane..], packer) {
                lanes.truncate(first_lane);
                (column.selector, column.thresholds) = Default::default();
            }
        }
        if column.thresholds.is_empty() {
            lanes.push(ops);
        }
        column.lane_lens = lanes[first_lane..].iter().map(Vec::len).collect();
    }
    Columns {
        columns,
        of_part,
        lanes,
    }
}

/// Whether `lanes` pack smaller than the `ops` that they divide. Counts of ops do not tell, as lanes
/// break up the repeats that LZ would find.
fn pays_to_split(ops: &[u8], lanes: &[Vec<u8>], packer: &mut Packer) -> bool {
    let mut bits = |ops: &[u8]| {
        let mut packed = Vec::new();
        packer.write(ops, lz::Effort::Lazy, &mut packed);
        8.0 * packed.len() as f32
    };
    let split: f32 = lanes.iter().map(|lane| bits(lane)).sum();
    split + LANE_TOLL * (ops.len() as f32) < bits(ops)
}

/// The ops of each column, given each part's column and each column's size.
fn deal(field: &Coded, of_part: &[u8], sizes: &[u32]) -> Vec<Vec<u8>> {
    let (mut next, mut columns, mut total) = ([0u32; 256], [0; 256], 0);
    for (next, size) in next.iter_mut().zip(sizes) {
        (*next, total) = (total, total + size);
    }
    columns[..of_part.len()].copy_from_slice(of_part);
    let mut dealt = vec![0; field.ops.len()];
    for (&part, &op) in field.parts.iter().zip(&field.ops) {
        let next = &mut next[usize::from(columns[usize::from(part)])];
        dealt[*next as usize] = op;
        *next += 1;
    }
    let column = |(&end, size): (&u32, &u32)| dealt[(end - size) as usize..end as usize].to_vec();
    next.iter().zip(sizes).map(column).collect()
}

/// The columns, that of each part, and their sizes. Each part, largest first, joins the column that
/// it suits best.
fn join_parts(field: &Coded) -> (Vec<Column>, Vec<u8>, Vec<u32>) {
    if let [spelling] = field.spellings[..] {
        let column = Column {
            spelling,
            ..Column::default()
        };
        return (vec![column], vec![0], vec![field.ops.len() as u32]);
    }
    let mut counts = vec![Histogram::default(); field.spellings.len()];
    for (&part, &op) in field.parts.iter().zip(&field.ops) {
        counts[usize::from(part)].0[usize::from(op)] += 1;
    }
    let tallies: Vec<Tally> = counts.iter().map(Tally::of).collect();
    let mut order: Vec<usize> = (0..tallies.len()).collect();
    order.sort_by_key(|&part| std::cmp::Reverse(tallies[part].total()));
    let (mut columns, mut joined) = (Vec::<Column>::new(), Vec::<Tally>::new());
    let mut of_part = vec![0; tallies.len()];
    for part in order {
        let (spelling, tally) = (field.spellings[part], &tallies[part]);
        let only_guesses = tally.iter().all(|(op, _)| op < op::GUESSES);
        let best = (0..columns.len())
            .filter(|&column| columns[column].spelling == spelling || only_guesses)
            .map(|column| (column, joined[column].cost_of_joining(tally, TABLE_ENTRY)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|&(_, cost)| cost < 2.0 * STREAM_COST + COLUMN_TOLL * tally.total() as f32);
        let column = best.map_or(columns.len(), |(column, _)| column);
        if column == columns.len() {
            columns.push(Column {
                spelling,
                ..Column::default()
            });
            joined.push(Tally::default());
        }
        joined[column].add_all(tally);
        of_part[part] = column as u8;
    }
    (columns, of_part, joined.iter().map(Tally::total).collect())
}

/// The thresholds on `selected` that make `ops` cheapest, and the bits that they save.
fn best_split(selected: &[u8], ops: &[u8], share: f32) -> (f32, Vec<u8>) {
    const GROUPS: u32 = 8;
    let mut counts = Tally::default();
    selected.iter().for_each(|&op| counts.add(op, 1));
    let mut present: Vec<(u8, u32)> = counts.iter().collect();
    if present.len() == 1 {
        return (0.0, Vec::new());
    }
    present.sort_unstable();

    // Each guess starts as a group of its own, and the other ops in groups of like size.
    let (mut tops, mut group_of, mut filled) = (Vec::<u8>::new(), [0u8; 256], u32::MAX);
    let fair = selected.len() as u32 / GROUPS;
    for (op, count) in present {
        let crosses = |edge: u8| tops.last().is_some_and(|&top| top < edge && edge <= op);
        let is_apart = op <= op::GUESSES || [op::GUESSES, op::NEW_TEXT].into_iter().any(crosses);
        if is_apart || filled.saturating_add(count) > fair {
            tops.push(op);
            filled = 0;
        }
        filled += count;
        let group = tops.len() - 1;
        (tops[group], group_of[usize::from(op)]) = (op, group as u8);
    }
    let mut groups = vec![Tally::default(); tops.len()];
    selected.iter().zip(ops).for_each(|(&selected, &op)| {
        groups[usize::from(group_of[usize::from(selected)])].add(op, 1)
    });

    let per_entry = entry_cost(share) * 1.3;
    let per_lane = share * STREAM_COST + 4.0;
    let mut alive: Vec<usize> = (0..groups.len()).collect();
    let join_cost = |groups: &[Tally], pair: &[usize]| {
        groups[pair[0]].cost_of_joining(&groups[pair[1]], per_entry) - per_lane
    };
    let mut costs: Vec<f32> = alive
        .windows(2)
        .map(|pair| join_cost(&groups, pair))
        .collect();
    let (mut gain, mut thresholds) = (0.0, Vec::new());
    // Joining goes on to the last group, so that the dearer joins add up to what the split saves.
    while let Some((at, cost)) = costs
        .iter()
        .copied()
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
    {
        if thresholds.is_empty() && cost > 0.0 && alive.len() <= MAX_LANES {
            thresholds = alive[..alive.len() - 1]
                .iter()
                .map(|&group| tops[group])
                .collect();
        }
        gain += if thresholds.is_empty() { 0.0 } else { cost };
        let (lower, upper) = groups.split_at_mut(alive[at + 1]);
        upper[0].add_all(&lower[alive.remove(at)]);
        costs.remove(at);
        for pair in at.saturating_sub(1)..costs.len().min(at + 1) {
            costs[pair] = join_cost(&groups, &alive[pair..]);
        }
    }
    (gain - LANE_TOLL * ops.len() as f32, thresholds)
}
