//! Hash tables that remember where strings of several lengths were last seen.
//!
//! In repetitive text a short string has been seen too often for its latest places to include
//! the best match. Tables of longer strings reach that match directly, and since a bucket holds
//! its positions side by side, no probe waits for another as it would in a chain or a tree.

use super::matching::{cleared, table_bits};

/// Tables are this much smaller than their input, which is mostly repeats, to stay in the cache.
const BYTES_PER_SLOT: usize = 4;
/// The most bytes that any table hashes.
const MAX_HASHED_LEN: usize = 32;

/// One table's shape.
#[derive(Clone, Copy)]
pub struct Table {
    /// How many bytes it hashes.
    pub len: usize,
    /// How many positions a bucket holds: a power of two.
    pub ways: usize,
}

impl Table {
    pub const fn new(len: usize, ways: usize) -> Self {
        Self { len, ways }
    }
}

/// A parser's tables. They are constants, so that the loops over them unroll.
pub trait Tables {
    /// Shortest strings first.
    const TABLES: &[Table];
    /// No table has more than 2^this slots.
    const MAX_BITS: u32;
}

pub struct Finder<'a, T> {
    input: &'a [u8],
    slots: &'a mut [u32],
    bits: u32,
    tables: std::marker::PhantomData<T>,
}

impl<'a, T: Tables> Finder<'a, T> {
    pub fn new(input: &'a [u8], memory: &'a mut Vec<u32>) -> Self {
        let bits = table_bits(input.len() / BYTES_PER_SLOT, T::MAX_BITS);
        Self {
            input,
            slots: cleared(memory, T::TABLES.len() << bits),
            bits,
            tables: std::marker::PhantomData,
        }
    }

    /// Notes the strings that start at `at`.
    #[inline(always)]
    pub fn insert(&mut self, at: usize) {
        let words = words(self.input, at);
        for (index, table) in T::TABLES.iter().enumerate() {
            let first = self.first_slot(index, &words);
            let bucket = &mut self.slots[first..first + table.ways];
            bucket.copy_within(..table.ways - 1, 1);
            bucket[0] = at as u32;
        }
    }

    /// Starts to fetch the buckets of the strings at `at`.
    #[inline(always)]
    pub fn prefetch(&self, at: usize) {
        if at + MAX_HASHED_LEN <= self.input.len() {
            let words = words(self.input, at);
            for table in 0..T::TABLES.len() {
                crate::simd::prefetch(self.slots, self.first_slot(table, &words));
            }
        }
    }

    /// Earlier positions that may hold the string at `at`, latest first. Zero is an empty slot.
    #[inline(always)]
    pub fn candidates(&self, table: usize, at: usize) -> &[u32] {
        let first = self.first_slot(table, &words(self.input, at));
        &self.slots[first..first + T::TABLES[table].ways]
    }

    #[inline(always)]
    fn first_slot(&self, table: usize, words: &[u64; 4]) -> usize {
        const ODD: [u64; 4] = [
            0x9e37_79b1_85eb_ca87,
            0xc2b2_ae3d_27d4_eb4f,
            0x1656_67b1_9e37_79f9,
            0x85eb_ca77_c2b2_ae63,
        ];
        let Table { len, ways } = T::TABLES[table];
        let mut hash = 0u64;
        for index in 0..len.div_ceil(8) {
            let unused = 8 * (8 * index + 8).saturating_sub(len);
            hash = hash.wrapping_add(words[index].wrapping_mul(ODD[index] << unused));
        }
        (table << self.bits) + ((hash >> (64 - self.bits)) as usize & !(ways - 1))
    }
}

/// The bytes from `at`, with zeros past the input's end.
#[inline(always)]
fn words(input: &[u8], at: usize) -> [u64; 4] {
    let padded;
    let bytes = match input[at..].first_chunk::<MAX_HASHED_LEN>() {
        Some(bytes) => bytes,
        None => {
            padded = pad(&input[at..]);
            &padded
        }
    };
    std::array::from_fn(|index| u64::from_le_bytes(bytes.as_chunks().0[index]))
}

#[cold]
fn pad(tail: &[u8]) -> [u8; MAX_HASHED_LEN] {
    let mut bytes = [0; MAX_HASHED_LEN];
    bytes[..tail.len()].copy_from_slice(tail);
    bytes
}
