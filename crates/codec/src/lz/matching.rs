//! Comparing input with itself, for every parser.

use crate::simd::{WIDTH, differences};

/// Bytes that repeat those `offset` before them.
#[derive(Clone, Copy, Default)]
pub struct Match {
    pub start: u32,
    pub len: u32,
    pub offset: u32,
}

impl Match {
    #[inline(always)]
    pub fn new(start: usize, len: usize, offset: usize) -> Self {
        Self {
            start: start as u32,
            len: len as u32,
            offset: offset as u32,
        }
    }

    /// The whole match at `start`, of which `known` bytes have been compared.
    #[inline(always)]
    pub fn measure(input: &[u8], start: usize, known: usize, offset: usize) -> Self {
        let mut end = start + known;
        loop {
            let changes = changes(input, end, offset);
            if changes != 0 {
                return Self::new(
                    start,
                    end - start + changes.trailing_zeros() as usize,
                    offset,
                );
            }
            end += WIDTH;
        }
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        (self.start + self.len) as usize
    }

    /// The match grown backwards as far as it holds, to `floor` at most.
    #[inline(always)]
    pub fn grown_back(self, input: &[u8], floor: usize) -> Self {
        let (mut start, offset) = (self.start as usize, self.offset as usize);
        while start > floor {
            if start < offset + WIDTH {
                let same = |&at: &usize| input[at] == input[at - offset];
                start -= (floor.max(offset)..start).rev().take_while(same).count();
                break;
            }
            let same = changes(input, start - WIDTH, offset).leading_zeros() as usize;
            start = floor.max(start - same);
            if same < WIDTH {
                break;
            }
        }
        Self::new(start, self.end() - start, offset)
    }
}

/// A bit for each of the [`WIDTH`] places from `at`, set unless its byte repeats the one `offset`
/// before it.
#[inline(always)]
fn changes(input: &[u8], at: usize, offset: usize) -> u32 {
    if at + WIDTH > input.len() || offset > at {
        return changes_at_edge(input, at, offset);
    }
    let chunk = |at: usize| input[at..at + WIDTH].try_into().expect("a whole chunk");
    differences(chunk(at - offset), chunk(at))
}

#[cold]
fn changes_at_edge(input: &[u8], at: usize, offset: usize) -> u32 {
    let old = at
        .checked_sub(offset)
        .map_or(&[][..], |earlier| &input[earlier..]);
    let pairs = old.iter().zip(&input[at..]);
    pairs.rfold(u32::MAX, |bits, (old, new)| {
        bits << 1 | u32::from(old != new)
    })
}

/// How many bytes after `at` a match of `LEN` bytes at `offset` next starts, or [`WIDTH`] if none
/// does in one comparison. In a log, that is where a line resumes after a field that changed.
#[inline(always)]
pub fn resumption<const LEN: usize>(input: &[u8], at: usize, offset: usize) -> usize {
    let same = !changes(input, at, offset);
    (1..LEN)
        .fold(same, |starts, by| starts & same >> by)
        .trailing_zeros() as usize
}

/// How far to move on after `run` literals. It grows, to pass over noise quickly, and starts again
/// every so often, to notice where the noise ends.
#[inline(always)]
pub fn stride(run: usize) -> usize {
    const PATIENCE: usize = 64;
    const RESTART: usize = 32 << 10;
    1 + run % RESTART / PATIENCE
}

/// The index bits of a table with a slot for each of `len` positions, up to `max_bits`.
pub fn table_bits(len: usize, max_bits: u32) -> u32 {
    len.next_power_of_two().ilog2().clamp(6, max_bits)
}

/// `len` zeroed slots of `tables`, starting on a cache line so that no bucket straddles two.
pub fn cleared(tables: &mut Vec<u32>, len: usize) -> &mut [u32] {
    const LINE: usize = 64;
    tables.clear();
    tables.resize(len + LINE / size_of::<u32>(), 0);
    let misalignment = tables.as_ptr().addr().wrapping_neg() % LINE;
    &mut tables[misalignment / size_of::<u32>()..][..len]
}
