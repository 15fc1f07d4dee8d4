//! Which of a field's values belong to each part, and samples of them.

use crate::scatter::scatter;

/// The indexes at which each of `count` parts stands in `parts`.
pub fn members_by_part(parts: &[u8], count: usize) -> Vec<Vec<u32>> {
    if count == 1 {
        return vec![(0..parts.len() as u32).collect()];
    }
    let mut members = vec![Vec::new(); count];
    for (at, &part) in (0..).zip(parts) {
        members[usize::from(part)].push(at);
    }
    members
}

/// About `len` of `members`, in order.
pub fn scattered(members: &[u32], len: usize) -> Vec<usize> {
    let stride = members.len().div_ceil(len).max(1);
    scatter(members.len(), stride)
        .map(|at| members[at] as usize)
        .collect()
}
