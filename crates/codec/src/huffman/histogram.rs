//! Counting symbols.

/// Below this length, clearing and summing several tables costs more than it saves.
const MANY_TABLES_FROM: usize = 768;

/// How often each byte value occurs, in up to `u32::MAX` bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Histogram(pub [u32; 256]);

impl Default for Histogram {
    fn default() -> Self {
        Self([0; 256])
    }
}

impl Histogram {
    /// Counts `symbols`.
    #[inline]
    pub fn of(symbols: &[u8]) -> Self {
        let mut histogram = Self::default();
        histogram.count(symbols);
        histogram
    }

    /// Counts `symbols` on top of those counted so far.
    pub fn count(&mut self, mut symbols: &[u8]) {
        if symbols.len() >= MANY_TABLES_FROM {
            let (words, rest) = symbols.as_chunks();
            self.count_words(words);
            symbols = rest;
        }
        for &symbol in symbols {
            self.0[usize::from(symbol)] += 1;
        }
    }

    /// Neighbours go to different tables, so a repeated symbol doesn't wait for its own last store.
    fn count_words(&mut self, words: &[[u8; 8]]) {
        let mut tables = [[0_u32; 256]; 4];
        for word in words {
            for half in word.as_chunks().0 {
                let half = u32::from_le_bytes(*half);
                for (lane, table) in tables.iter_mut().enumerate() {
                    table[(half >> (8 * lane)) as usize & 0xff] += 1;
                }
            }
        }
        for (symbol, count) in self.0.iter_mut().enumerate() {
            *count += tables.iter().map(|table| table[symbol]).sum::<u32>();
        }
    }

    /// Adds the counts of `other`.
    pub fn add(&mut self, other: &Self) {
        for (count, more) in self.0.iter_mut().zip(&other.0) {
            *count += more;
        }
    }

    /// Calls `visit` with each symbol that occurs and its count, in order.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(u8, u32)) {
        for (row, counts) in self.0.as_chunks::<32>().0.iter().enumerate() {
            if counts.iter().fold(0, |any, count| any | count) == 0 {
                continue;
            }
            let mut present = (0..32).fold(0, |set, i| set | u32::from(counts[i] != 0) << i);
            while present != 0 {
                let column = present.trailing_zeros() as usize;
                visit((row * 32 + column) as u8, counts[column]);
                present &= present - 1;
            }
        }
    }
}
