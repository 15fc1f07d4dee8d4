//! AVX2: splits and merges are byte shuffles, looked up by eight turns at a time.
//!
//! PDEP and PEXT are avoided, because they are very slow before Zen 3.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{
    Group, Kernels, Left, Window,
    shuffles::{CLOSE_UP, SPACE_OUT, SPLITS},
    window, window_mut,
};
use crate::cpu::Avx2;

/// The sum of the entries for the low and the high eight turns picks the right child's symbols,
/// and its complement the left child's: a shuffle zeroes the lanes whose top bit is set.
#[repr(align(64))]
struct Merges {
    low: [[u8; 16]; 256],
    high: [[u8; 8]; 256],
}

static MERGES: Merges = {
    let mut tables = Merges {
        low: [[0; 16]; 256],
        high: [[0; 8]; 256],
    };
    let mut turns = 0;
    while turns < 256 {
        let (mut lane, mut lefts, mut rights) = (0, 0, 0);
        while lane < 8 {
            if turns >> lane & 1 == 1 {
                tables.low[turns][lane] = rights;
                tables.high[turns][lane] = rights;
                rights += 1;
            } else {
                tables.low[turns][lane] = !lefts;
                tables.high[turns][lane] = !(8 + lefts);
                lefts += 1;
            }
            tables.low[turns][8 + lane] = turns.count_ones() as u8;
            lane += 1;
        }
        turns += 1;
    }
    tables
};

impl Avx2 {
    #[inline(always)]
    fn load16(self, bytes: &[u8; 16]) -> __m128i {
        // SAFETY: reads the array's 16 bytes at any alignment.
        unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store16(self, bytes: &mut [u8; 16], vector: __m128i) {
        // SAFETY: writes the array's 16 bytes at any alignment.
        unsafe { _mm_storeu_si128(bytes.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn load32(self, bytes: &[u8; 32]) -> __m256i {
        // SAFETY: `self` proves the instruction, which reads the array's 32 bytes at any alignment.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store32(self, bytes: &mut [u8; 32], vector: __m256i) {
        // SAFETY: `self` proves the instruction, which writes the array's 32 bytes at any alignment.
        unsafe { _mm256_storeu_si256(bytes.as_mut_ptr().cast(), vector) }
    }

    /// The first 16 of `bytes`, in both halves.
    #[inline(always)]
    fn repeat16(self, bytes: &[u8]) -> __m256i {
        // SAFETY: `self` proves the instruction, which doesn't touch memory.
        unsafe { _mm256_broadcastsi128_si256(self.load16(window(bytes, 0))) }
    }

    /// Looks `indices` up in `table`, a row of 16 at a time. Those beyond it give 0.
    #[inline(always)]
    fn look_up(self, table: &[u8], mut indices: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        unsafe {
            let mut found = _mm256_setzero_si256();
            for row in table.as_chunks::<16>().0 {
                let in_row = _mm256_adds_epu8(indices, _mm256_set1_epi8(0x70));
                found = _mm256_or_si256(found, _mm256_shuffle_epi8(self.repeat16(row), in_row));
                indices = _mm256_sub_epi8(indices, _mm256_set1_epi8(16));
            }
            found
        }
    }

    /// Moves the second `len` bits of each lane of `2 * half` bits to the lane's upper half.
    /// `ones` has the lowest bit of each lane set.
    #[inline(always)]
    fn spread(self, lanes: __m256i, ones: i64, half: u8, len: u8) -> __m256i {
        let mask = ones * ((1 << len) - 1);
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        unsafe {
            let moved = _mm256_sllv_epi64(lanes, _mm256_set1_epi64x(i64::from(half - len)));
            _mm256_or_si256(
                _mm256_and_si256(lanes, _mm256_set1_epi64x(mask)),
                _mm256_and_si256(moved, _mm256_set1_epi64x(mask << half)),
            )
        }
    }
}

/// How many of the first `len` turns go left and right.
#[inline(always)]
fn taken(turns: u64, len: usize) -> (usize, usize) {
    let rights = (turns & ((1 << len) - 1)).count_ones() as usize;
    (len - rights, rights)
}

impl Kernels for Avx2 {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        Avx2::run(self, work)
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        // SAFETY: a prefetch reads nothing and never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }

    #[inline(always)]
    fn translate(self, table: &[u8; 256], symbols: &Group, out: &mut Group) {
        for at in [0, 32] {
            let symbols = self.load32(window(symbols, at));
            // SAFETY: `self` proves the instruction, which doesn't touch memory.
            let ranks = match unsafe { _mm256_movemask_epi8(symbols) } {
                0 => self.look_up(&table[..128], symbols),
                _ => self.look_up(table, symbols),
            };
            self.store32(window_mut(out, at), ranks);
        }
    }

    #[inline(always)]
    fn split(
        self,
        ranks: Group,
        threshold: u8,
        mut left: Option<&mut Window>,
        right: &mut Window,
    ) -> u64 {
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        unsafe {
            let mut turns = 0;
            for at in [0, 32] {
                let ranks = self.load32(window(&ranks, at));
                let raised = _mm256_max_epu8(ranks, _mm256_set1_epi8(threshold as i8));
                turns |=
                    u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(raised, ranks)) as u32) << at;
            }
            for at in (0..8).map(|step| 8 * step) {
                let eight = _mm_cvtsi64_si128(i64::from_le_bytes(*window(&ranks, at)));
                let shuffle = self.load16(&SPLITS.0[usize::from((turns >> at) as u8)]);
                let mut sides = [0; 16];
                self.store16(&mut sides, _mm_shuffle_epi8(eight, shuffle));
                let (lefts, rights) = taken(turns, at);
                if let Some(left) = &mut left {
                    *window_mut::<8>(*left, lefts) = *window(&sides, 8);
                }
                *window_mut::<8>(right, rights) = *window(&sides, 0);
            }
            turns
        }
    }

    #[inline(always)]
    fn merge(self, turns: u64, left: Left<&Window>, right: &Window, out: &mut Group) {
        for at in [0, 16, 32, 48] {
            let [low, high] = ((turns >> at) as u16).to_le_bytes().map(usize::from);
            let (lefts, rights) = taken(turns, at);
            // SAFETY: `self` proves the instructions, and none of them touches memory.
            let merged = unsafe {
                let high = _mm_set_epi64x(i64::from_le_bytes(MERGES.high[high]), 0);
                let shuffle = _mm_add_epi8(self.load16(&MERGES.low[low]), high);
                let from_right = _mm_shuffle_epi8(self.load16(window(right, rights)), shuffle);
                match left {
                    Left::Leaf(symbol) => {
                        _mm_blendv_epi8(from_right, _mm_set1_epi8(symbol as i8), shuffle)
                    }
                    Left::Symbols(left) => {
                        let shuffle = _mm_xor_si128(shuffle, _mm_set1_epi8(-1));
                        _mm_or_si128(
                            from_right,
                            _mm_shuffle_epi8(self.load16(window(left, lefts)), shuffle),
                        )
                    }
                }
            };
            self.store16(window_mut(out, at), merged);
        }
    }

    #[inline(always)]
    fn pack(self, ranks: &Group, first: u8, width: u8, out: &mut Group) {
        let step = 2 * usize::from(width);
        for half in 0..2 {
            let ranks = self.load32(window(ranks, 32 * half));
            // SAFETY: `self` proves the instructions, and none of them touches memory.
            unsafe {
                let fields = _mm256_sub_epi8(ranks, _mm256_set1_epi8(first as i8));
                let fields = _mm256_and_si256(fields, _mm256_set1_epi8((1 << width) - 1));
                let twos = _mm256_maddubs_epi16(fields, _mm256_set1_epi16(1 | 0x100 << width));
                let fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 | 0x1_0000 << (2 * width)));
                let shift = _mm256_set1_epi64x(i64::from(4 * width));
                let upper = _mm256_sllv_epi64(_mm256_srli_epi64::<32>(fours), shift);
                let lower = _mm256_and_si256(fours, _mm256_set1_epi64x(0xffff_ffff));
                let close_up = self.repeat16(&CLOSE_UP[usize::from(width)]);
                let packed = _mm256_shuffle_epi8(_mm256_or_si256(lower, upper), close_up);
                let at = 2 * half * step;
                self.store16(window_mut(out, at), _mm256_castsi256_si128(packed));
                self.store16(
                    window_mut(out, at + step),
                    _mm256_extracti128_si256::<1>(packed),
                );
            }
        }
    }

    #[inline(always)]
    fn unpack(self, packed: &Group, width: u8, symbols: &Group, out: &mut Group) {
        let sixteen = |index: usize| self.load16(window(packed, index * 2 * usize::from(width)));
        for half in 0..2 {
            // SAFETY: `self` proves the instructions, and none of them touches memory.
            let unpacked = unsafe {
                let packed = _mm256_set_m128i(sixteen(2 * half + 1), sixteen(2 * half));
                let eights =
                    _mm256_shuffle_epi8(packed, self.repeat16(&SPACE_OUT[usize::from(width)]));
                let fours = self.spread(eights, 1, 32, 4 * width);
                let twos = self.spread(fours, 0x1_0000_0001, 16, 2 * width);
                let fields = self.spread(twos, 0x1_0001_0001_0001, 8, width);
                match width {
                    ..=4 => _mm256_shuffle_epi8(self.repeat16(symbols), fields),
                    _ => self.look_up(symbols, fields),
                }
            };
            self.store32(window_mut(out, 32 * half), unpacked);
        }
    }
}
