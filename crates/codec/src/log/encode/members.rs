//! Which of a field's values belong to each part, and samples of them.

use crate::scatter::scatter;

/// The indexes of a field's values, sorted by part.
pub struct Members {
    pub indexes: Vec<u32>,
    ends: Vec<u32>,
}

impl Members {
    /// Sorts values by their `parts`, of which there are `count`.
    pub fn sort(parts: &[u8], count: usize) -> Self {
        if count == 1 {
            return Self {
                indexes: (0..parts.len() as u32).collect(),
                ends: vec![parts.len() as u32],
            };
        }
        let mut places = crate::huffman::Histogram::of(parts).0;
        let mut total = 0;
        for place in &mut places[..count] {
            (*place, total) = (total, total + *place);
        }
        let mut indexes = vec![0; parts.len()];
        for (at, &part) in (0..).zip(parts) {
            indexes[places[usize::from(part)] as usize] = at;
            places[usize::from(part)] += 1;
        }
        Self {
            indexes,
            ends: places[..count].to_vec(),
        }
    }

    /// Where each part lies among the indexes.
    #[inline(always)]
    pub fn ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let mut start = 0;
        (self.ends.iter())
            .map(move |&end| std::mem::replace(&mut start, end) as usize..end as usize)
    }

    /// The members of each part, in order.
    pub fn parts(&self) -> impl Iterator<Item = &[u32]> {
        self.ranges().map(|range| &self.indexes[range])
    }
}

/// About `len` of `members`, in order.
pub fn scattered(members: &[u32], len: usize) -> impl Iterator<Item = usize> {
    let stride = members.len().div_ceil(len).max(1);
    scatter(members.len(), stride).map(|at| members[at] as usize)
}
