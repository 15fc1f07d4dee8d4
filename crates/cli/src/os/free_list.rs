//! Which parts of an arena are free. It allocates nothing itself, so an allocator can use it.

/// With this many holes, a freed stretch that joins none of them is not used again.
const MAX_HOLES: usize = 1024;

/// Hands out offsets first-fit from the bottom, which keeps the pages in use few and dense.
pub struct FreeList {
    /// Free stretches below `top` as (start, end): in order, and never adjacent.
    holes: [(usize, usize); MAX_HOLES],
    count: usize,
    /// Everything from here up is free.
    top: usize,
}

impl FreeList {
    pub const fn new() -> Self {
        Self {
            holes: [(0, 0); MAX_HOLES],
            count: 0,
            top: 0,
        }
    }

    /// The start of `len` free bytes below `limit`.
    pub fn take(&mut self, len: usize, limit: usize) -> Option<usize> {
        let hole = self.holes[..self.count]
            .iter()
            .find(|(start, end)| end - start >= len);
        let start = hole.map_or(self.top, |hole| hole.0);
        self.take_at(start, len, limit).then_some(start)
    }

    /// Takes `len` bytes if a free stretch that long begins at `start`.
    pub fn take_at(&mut self, start: usize, len: usize, limit: usize) -> bool {
        if start == self.top && len <= limit - start {
            self.top += len;
            return true;
        }
        match self.holes[..self.count].binary_search_by_key(&start, |hole| hole.0) {
            Ok(index) if self.holes[index].1 - start == len => _ = self.remove(index),
            Ok(index) if self.holes[index].1 - start > len => self.holes[index].0 += len,
            _ => return false,
        }
        true
    }

    pub fn give_back(&mut self, mut start: usize, len: usize) {
        let mut end = start + len;
        let mut index = self.holes[..self.count].partition_point(|hole| hole.0 < start);
        if index < self.count && self.holes[index].0 == end {
            end = self.remove(index).1;
        }
        if index > 0 && self.holes[index - 1].1 == start {
            index -= 1;
            start = self.remove(index).0;
        }
        if end == self.top {
            self.top = start;
        } else if self.count < MAX_HOLES {
            self.holes.copy_within(index..self.count, index + 1);
            self.holes[index] = (start, end);
            self.count += 1;
        }
    }

    fn remove(&mut self, index: usize) -> (usize, usize) {
        let hole = self.holes[index];
        self.holes.copy_within(index + 1..self.count, index);
        self.count -= 1;
        hole
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_never_overlap_and_all_come_back() {
        const LIMIT: usize = 3000;
        let (mut free_list, mut used, mut held) = (FreeList::new(), [false; LIMIT], Vec::new());
        let mut claim = |start: usize, len: usize, state: bool| {
            assert!(used[start..start + len].iter().all(|&byte| byte != state));
            used[start..start + len].fill(state);
        };
        for step in 0..20_000usize {
            let roll = step.wrapping_mul(2_654_435_761) >> 7;
            let len = 1 + roll % 61;
            if roll % 5 < 2 && !held.is_empty() {
                let (start, len) = held.swap_remove(roll % held.len());
                free_list.give_back(start, len);
                claim(start, len, false);
            } else if let Some((start, old_len)) = held.last_mut().filter(|_| roll % 5 == 2) {
                if free_list.take_at(*start + *old_len, len, LIMIT) {
                    claim(*start + *old_len, len, true);
                    *old_len += len;
                }
            } else if let Some(start) = free_list.take(len, LIMIT) {
                claim(start, len, true);
                held.push((start, len));
            }
        }
        held.into_iter()
            .for_each(|(start, len)| free_list.give_back(start, len));
        assert_eq!(free_list.take(LIMIT, LIMIT), Some(0));
    }
}
