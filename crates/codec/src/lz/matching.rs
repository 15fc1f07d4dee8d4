//! Comparing and hashing input, for every parser.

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

    #[inline(always)]
    pub fn end(self) -> usize {
        (self.start + self.len) as usize
    }

    /// The match grown backwards as far as it holds, to `floor` at most.
    #[inline(always)]
    pub fn grown_back(self, input: &[u8], floor: usize) -> Self {
        let (mut start, offset) = (self.start as usize, self.offset as usize);
        let floor = floor.max(offset);
        while start > floor && input[start - 1] == input[start - 1 - offset] {
            start -= 1;
        }
        Self::new(start, self.end() - start, offset)
    }
}

/// The eight bytes at `at`.
#[inline(always)]
pub fn word(input: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(input[at..at + 8].try_into().expect("eight bytes"))
}

/// How many bytes from `at` equal those from `earlier`.
#[inline(always)]
pub fn common_len(input: &[u8], earlier: usize, at: usize) -> usize {
    let (old, new) = (&input[earlier..], &input[at..]);
    let mut len = 0;
    for (old, new) in old.as_chunks().0.iter().zip(new.as_chunks().0) {
        let difference = u64::from_le_bytes(*old) ^ u64::from_le_bytes(*new);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + old[len..]
        .iter()
        .zip(&new[len..])
        .take_while(|(old, new)| old == new)
        .count()
}

/// Mixes the first `len` bytes of `word` into the top bits of the result.
#[inline(always)]
pub fn hash(word: u64, len: usize) -> u64 {
    word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * len))
}

/// The index bits of a table with a slot for each of `len` positions, up to `max_bits`.
pub fn table_bits(len: usize, max_bits: u32) -> u32 {
    len.next_power_of_two().ilog2().clamp(6, max_bits)
}

/// The first `len` slots of `tables`, zeroed.
pub fn cleared(tables: &mut Vec<u32>, len: usize) -> &mut [u32] {
    tables.clear();
    tables.resize(len, 0);
    tables
}
