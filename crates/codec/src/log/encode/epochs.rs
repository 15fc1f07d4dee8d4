//! Finds the kinds of slot that repeat their record's clock as a count since 1970, as in
//! `05:19:05.707Z,1661145545707`. Once both count in seconds, either predicts the other.
//!
//! Other such counts stay plain integers, like the durations that are added to them.

use super::{
    infer::{Style, epoch_decimals},
    kinds::Kinds,
    scan::Scan,
};
use crate::{
    log::{
        shape::{Notation, POWERS_OF_TEN},
        span::Span,
    },
    scatter::scatter,
};

const SAMPLED_RECORDS: usize = 64;
const MILLI_DECIMALS: u8 = 3;
/// Every zone is a whole number of quarter hours from UTC.
const QUARTER_HOUR: i64 = 15 * 60 * 1000;
/// The most milliseconds between two readings of one moment.
const TOLERANCE: i64 = 2;

/// Gives those kinds [`Style::Epoch`].
pub fn restyle(text: &[u8], scan: &Scan, kinds: &mut Kinds) {
    // For each kind: its counts that agree with a clock, and the others.
    let mut votes = vec![[0; 2]; kinds.all.len()];
    let stride = scan.records.len().div_ceil(SAMPLED_RECORDS);
    let mut numbers: Vec<(usize, Span)> = Vec::new();
    for record in scatter(scan.records.len(), stride) {
        let tokens = scan.tokens(&scan.templates[scan.records[record] as usize], record);
        let kind = |slot: usize| kinds.of_slot[slot] as usize;
        numbers.clear();
        numbers.extend(
            tokens
                .filter(|&(slot, _)| scan.slots[slot].varies())
                .map(|(slot, token)| (kind(slot), token))
                .filter(|&(kind, _)| kinds.all[kind].style == Style::Decimal),
        );
        let counts = numbers
            .iter()
            .filter_map(|&(kind, token)| Some((kind, count_millis(token.of(text))?)));
        let mut clocks = None;
        for (kind, count) in counts {
            let clocks: &Vec<i64> = clocks.get_or_insert_with(|| {
                numbers
                    .iter()
                    .filter_map(|(_, token)| clock_millis(token.of(text)))
                    .collect()
            });
            let agrees =
                |clock: &i64| (count - clock + TOLERANCE).rem_euclid(QUARTER_HOUR) <= 2 * TOLERANCE;
            votes[kind][usize::from(!clocks.iter().any(agrees))] += 1;
        }
    }
    for (kind, [agreeing, others]) in kinds.all.iter_mut().zip(votes) {
        if agreeing >= SAMPLED_RECORDS / 8 && agreeing > others {
            kind.style = Style::Epoch;
        }
    }
}

/// The milliseconds since 1970 that `token` counts, if it is just such a count.
fn count_millis(token: &[u8]) -> Option<i64> {
    let finer = epoch_decimals(token.len())? - MILLI_DECIMALS;
    let count: u64 = str::from_utf8(token).ok()?.parse().ok()?;
    Some((count / POWERS_OF_TEN[usize::from(finer)]) as i64)
}

/// The milliseconds since midnight, if `token` is a clock that shows them.
fn clock_millis(token: &[u8]) -> Option<i64> {
    if !token.contains(&b':') {
        return None;
    }
    let (shape, number) = Style::Decimal.infer(token)?;
    let finer = shape.decimals.checked_sub(MILLI_DECIMALS)?;
    (shape.notation == Notation::Clock).then(|| number / POWERS_OF_TEN[usize::from(finer)] as i64)
}
