//! An engine for the Reed-Solomon encoder that is ready at once.
//!
//! The crate's vector engines first build a table for each of the field's 65,536 elements, which
//! takes as long as compressing a small log. In a Cantor basis the factor of a butterfly is its place
//! divided by its span, so a group's few hundred shards need only as many tables.

#![allow(unsafe_code)]

use std::{
    arch::x86_64::{
        __m128i, __m256i, _mm256_and_si256, _mm256_broadcastsi128_si256, _mm256_set1_epi8,
        _mm256_shuffle_epi8, _mm256_srli_epi16, _mm256_xor_si256,
    },
    array, mem,
    sync::LazyLock,
};

use huffar_codec::cpu::Cpu;
use huffar_format::limits;
use reed_solomon_simd::engine::{Engine, GfElement, Naive, ShardsRefMut};

use super::field::Field;

/// One factor's products: for their low and their high byte, for each nibble of a symbol, a byte for
/// each of its sixteen values.
type Table = [[u128; 4]; 2];

/// Factors are even, and below the number of data and recovery shards. This goes by half of each.
static TABLES: LazyLock<Vec<Table>> = LazyLock::new(|| {
    let (field, mut tables) = (Field::new(), vec![Table::default()]);
    while tables.len() < limits::SHARDS {
        // A product is linear in its factor, so one more table doubles the set.
        let next = table(&field, 2 * tables.len() as u16);
        for earlier in 0..tables.len() {
            let sum = |byte: usize| array::from_fn(|at| tables[earlier][byte][at] ^ next[byte][at]);
            tables.push(array::from_fn(sum));
        }
    }
    tables
});

fn table(field: &Field, factor: u16) -> Table {
    let products: [[u16; 16]; 4] = array::from_fn(|nibble| {
        array::from_fn(|value| field.product(factor, (value as u16) << (4 * nibble)))
    });
    [0, 8].map(|shift| products.map(|row| u128::from_le_bytes(row.map(|p| (p >> shift) as u8))))
}

/// For at most [`limits::SHARDS`] shards of each kind. Holding one proves that the CPU has AVX2.
pub(super) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        matches!(Cpu::detect(), Cpu::Avx2(_) | Cpu::Avx512(_)).then_some(Self(()))
    }

    /// One layer of a transform, which pairs shards that are `span` apart. It begins at shard `first`,
    /// which is the code's point number `place`. All but `used` shards are zero or unwanted.
    fn layer<const INVERSE: bool>(
        &self,
        shards: &mut ShardsRefMut,
        first: usize,
        used: usize,
        place: usize,
        span: usize,
    ) {
        for start in (0..used).step_by(2 * span) {
            let table = &TABLES[(place + start) / span / 2];
            // SAFETY: only `detect` makes a `self`, and both paths that it accepts have AVX2.
            unsafe { butterflies::<INVERSE>(shards, first + start, span, table) }
        }
    }
}

impl Engine for Avx2 {
    fn fft(&self, shards: &mut ShardsRefMut, first: usize, size: usize, used: usize, place: usize) {
        for level in (0..size.ilog2()).rev() {
            self.layer::<false>(shards, first, used, place, 1 << level);
        }
    }

    fn ifft(
        &self,
        shards: &mut ShardsRefMut,
        first: usize,
        size: usize,
        used: usize,
        place: usize,
    ) {
        for level in 0..size.ilog2() {
            self.layer::<true>(shards, first, used, place, 1 << level);
        }
    }

    /// Only a decoder calls this.
    fn mul(&self, symbols: &mut [[u8; 64]], log_factor: GfElement) {
        Naive::new().mul(symbols, log_factor);
    }
}

/// The low bytes of 32 symbols, and their high bytes.
type Symbols = [__m256i; 2];

#[target_feature(enable = "avx2")]
fn butterflies<const INVERSE: bool>(
    shards: &mut ShardsRefMut,
    first: usize,
    span: usize,
    table: &Table,
) {
    // SAFETY: both types are 16 bytes, and any bits are valid in either.
    let widen =
        |row: u128| _mm256_broadcastsi128_si256(unsafe { mem::transmute::<u128, __m128i>(row) });
    let table = table.map(|rows| rows.map(widen));
    for shard in first..first + span {
        let (lower, upper) = shards.dist2_mut(shard, span);
        for (lower, upper) in lower.iter_mut().zip(upper) {
            let (mut a, mut b) = (load(lower), load(upper));
            if INVERSE {
                b = sum(a, b);
                a = sum(a, product(b, &table));
            } else {
                a = sum(a, product(b, &table));
                b = sum(a, b);
            }
            (*lower, *upper) = (store(a), store(b));
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn product([low, high]: Symbols, table: &[[__m256i; 4]; 2]) -> Symbols {
    let mask = _mm256_set1_epi8(0x0f);
    let nibbles = [
        low,
        _mm256_srli_epi16::<4>(low),
        high,
        _mm256_srli_epi16::<4>(high),
    ];
    let part = |at: usize| {
        let nibble = _mm256_and_si256(nibbles[at], mask);
        [
            _mm256_shuffle_epi8(table[0][at], nibble),
            _mm256_shuffle_epi8(table[1][at], nibble),
        ]
    };
    sum(sum(part(0), part(1)), sum(part(2), part(3)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn sum(a: Symbols, b: Symbols) -> Symbols {
    [_mm256_xor_si256(a[0], b[0]), _mm256_xor_si256(a[1], b[1])]
}

#[inline(always)]
fn load(bytes: &[u8; 64]) -> Symbols {
    // SAFETY: both types are 64 bytes, and any bits are valid in either.
    unsafe { mem::transmute(*bytes) }
}

#[inline(always)]
fn store(symbols: Symbols) -> [u8; 64] {
    // SAFETY: as in `load`.
    unsafe { mem::transmute(symbols) }
}
