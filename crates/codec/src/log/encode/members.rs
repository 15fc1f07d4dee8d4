//! Which of a field's values belong to each part, and samples of them.

use crate::{huffman::Histogram, scatter::scatter};

/// The indexes of a field's values, sorted by part.
pub struct Members {
    pub indexes: Vec<u32>,
    ends: Vec<u32>,
}

impl Members {
    /// Sorts values by their `parts`, of which there are `count`.
    pub fn sort(parts: &[u8], count: usize) -> Self {
        match count {
            1 => Self::sort_counted(parts, &[parts.len() as u32]),
            _ => Self::sort_counted(parts, &Histogram::of(parts).0[..count]),
        }
    }

    /// The same, given how many values each part has.
    pub fn sort_counted(parts: &[u8], sizes: &[u32]) -> Self {
        if sizes.len() == 1 {
            return Self {
                indexes: (0..parts.len() as u32).collect(),
                ends: vec![parts.len() as u32],
            };
        }
        let (mut places, mut total) = ([0; 256], 0);
        for (place, size) in places.iter_mut().zip(sizes) {
            (*place, total) = (total, total + size);
        }
        let mut indexes = vec![0; parts.len()];
        for (at, &part) in (0..).zip(parts) {
            indexes[places[usize::from(part)] as usize] = at;
            places[usize::from(part)] += 1;
        }
        Self {
            indexes,
            ends: places[..sizes.len()].to_vec(),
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
