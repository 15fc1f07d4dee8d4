//! Finds what a field held at given moments, from the rising positions of its values.

use crate::cpu::Cpu;
use std::hint::select_unpredictable;

/// Positions that are compared at once.
const BATCH: usize = 16;

/// For each of the rising `moments`, the last of `items` whose position is before it.
pub fn latest_before<T: Copy + Default>(positions: &[u32], items: &[T], moments: &[u32]) -> Vec<T> {
    if std::ptr::eq(positions, moments) && !items.is_empty() {
        return [&[T::default()], &items[..items.len() - 1]].concat();
    }
    let mut latest = vec![T::default(); moments.len()];
    Cpu::detect().run(
        #[inline(always)]
        || {
            let mut passed = 0;
            for (latest, moments) in latest.chunks_mut(BATCH).zip(moments.chunks(BATCH)) {
                passed = count_before(positions, moments[0], passed);
                if let (Some(last), Ok(moments)) = (passed.checked_sub(1), moments.try_into())
                    && take_turns(&positions[last..], moments)
                {
                    latest[..BATCH].copy_from_slice(&items[last..last + BATCH]);
                    passed = last + BATCH;
                    continue;
                }
                // Searches that all start from one place, and then the fetches, need not wait for each other.
                let (floor, mut counts) = (passed, [0; BATCH]);
                passed = count_before(positions, moments[moments.len() - 1], floor);
                let between = &positions[floor..passed];
                let mut len = between.len();
                while len > 0 {
                    let half = len.div_ceil(2);
                    for (count, &moment) in counts.iter_mut().zip(moments) {
                        *count +=
                            select_unpredictable(between[*count + half - 1] < moment, half, 0);
                    }
                    len -= half;
                }
                for (latest, count) in latest.iter_mut().zip(counts) {
                    *latest = items
                        .get((floor + count).wrapping_sub(1))
                        .copied()
                        .unwrap_or_default();
                }
            }
        },
    );
    latest
}

/// Whether just one of `positions` comes before each moment, as for two fields of the same lines.
#[inline(always)]
fn take_turns(positions: &[u32], moments: &[u32; BATCH]) -> bool {
    let Some(positions) = positions.first_chunk::<{ BATCH + 1 }>() else {
        return false;
    };
    let mut all = true;
    for at in 0..BATCH {
        all &= (positions[at] < moments[at]) & (moments[at] <= positions[at + 1]);
    }
    all
}

/// How many of the rising `positions` are before `moment`, given that `known` are.
#[inline(always)]
pub fn count_before(positions: &[u32], moment: u32, known: usize) -> usize {
    let rest = &positions[known..];
    // The answer is nearly always close by, where counting takes no branch.
    if let Some(near) = rest.first_chunk::<8>()
        && near[7] >= moment
    {
        let is_before = |&position: &u32| u32::from((position as i32) < moment as i32);
        return known + near.iter().map(is_before).sum::<u32>() as usize;
    }
    let (mut floor, mut reach) = (0, 32);
    while reach < rest.len() && rest[reach] < moment {
        (floor, reach) = (reach, 4 * reach);
    }
    let far = &rest[floor..reach.min(rest.len())];
    known + floor + far.partition_point(|&position| position < moment)
}

#[test]
fn the_latest_item_is_found_in_step_and_out_of_it() {
    let in_step = (1000..1300).step_by(3);
    let positions: Vec<u32> = (5..900).chain(in_step).chain([2000, 2990]).collect();
    for stride in [1, 3, 200] {
        let moments: Vec<u32> = (0..3000).step_by(stride).collect();
        let latest = latest_before(&positions, &positions, &moments);
        for (moment, latest) in moments.into_iter().zip(latest) {
            let expected = positions.iter().rfind(|&&position| position < moment);
            assert_eq!(latest, expected.copied().unwrap_or(0));
        }
    }
}
