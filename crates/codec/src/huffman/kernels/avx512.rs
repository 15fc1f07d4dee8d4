//! AVX-512: a group is one register, and VBMI2's compress and expand are the split and the merge.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{
    Group, Kernels, Left, Window,
    shuffles::{CLOSE_UP, SPACE_OUT},
    window, window_mut,
};
use crate::cpu::Avx512;

impl Avx512 {
    #[inline(always)]
    fn load(self, group: &Group) -> __m512i {
        // SAFETY: `self` proves the instruction, which reads the group's 64 bytes at any alignment.
        unsafe { _mm512_loadu_si512(group.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, group: &mut Group, vector: __m512i) {
        // SAFETY: `self` proves the instruction, which writes the group's 64 bytes at any alignment.
        unsafe { _mm512_storeu_si512(group.as_mut_ptr().cast(), vector) }
    }
}

impl Kernels for Avx512 {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        Avx512::run(self, work)
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        // SAFETY: a prefetch reads nothing and never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }

    #[inline(always)]
    fn translate(self, table: &[u8; 256], symbols: &Group, out: &mut Group) {
        let quarter = |index: usize| self.load(window(table, 64 * index));
        let symbols = self.load(symbols);
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        let ranks = unsafe {
            let low = _mm512_permutex2var_epi8(quarter(0), symbols, quarter(1));
            let high = _mm512_permutex2var_epi8(quarter(2), symbols, quarter(3));
            _mm512_mask_blend_epi8(_mm512_movepi8_mask(symbols), low, high)
        };
        self.store(out, ranks);
    }

    #[inline(always)]
    fn split(
        self,
        ranks: Group,
        threshold: u8,
        left: Option<&mut Window>,
        right: &mut Window,
    ) -> u64 {
        let ranks = self.load(&ranks);
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        unsafe {
            let turns = _mm512_cmpge_epu8_mask(ranks, _mm512_set1_epi8(threshold as i8));
            // The zeroing forms wait for their destination's old value on Zen 4 and 5.
            self.store(
                window_mut(right, 0),
                _mm512_mask_compress_epi8(ranks, turns, ranks),
            );
            if let Some(left) = left {
                self.store(
                    window_mut(left, 0),
                    _mm512_mask_compress_epi8(ranks, !turns, ranks),
                );
            }
            turns
        }
    }

    #[inline(always)]
    fn merge(self, turns: u64, left: Left<&Window>, right: &Window, out: &mut Group) {
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        let merged = unsafe {
            let left = match left {
                Left::Leaf(symbol) => _mm512_set1_epi8(symbol as i8),
                Left::Symbols(left) => {
                    let left = self.load(window(left, 0));
                    _mm512_mask_expand_epi8(left, !turns, left)
                }
            };
            _mm512_mask_expand_epi8(left, turns, self.load(window(right, 0)))
        };
        self.store(out, merged);
    }

    #[inline(always)]
    fn pack(self, ranks: &Group, first: u8, width: u8, out: &mut Group) {
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        let packed = unsafe {
            let fields = _mm512_sub_epi8(self.load(ranks), _mm512_set1_epi8(first as i8));
            let fields = _mm512_and_si512(fields, _mm512_set1_epi8((1 << width) - 1));
            let twos = _mm512_maddubs_epi16(fields, _mm512_set1_epi16(1 | 0x100 << width));
            let fours = _mm512_madd_epi16(twos, _mm512_set1_epi32(1 | 0x1_0000 << (2 * width)));
            let shift = _mm512_set1_epi64(i64::from(4 * width));
            let upper = _mm512_sllv_epi64(_mm512_srli_epi64::<32>(fours), shift);
            let lower = _mm512_and_si512(fours, _mm512_set1_epi64(0xffff_ffff));
            let close_up = self.load(&CLOSE_UP[usize::from(width)]);
            _mm512_permutexvar_epi8(close_up, _mm512_or_si512(lower, upper))
        };
        self.store(out, packed);
    }

    #[inline(always)]
    fn unpack(self, packed: &Group, width: u8, symbols: &Group, out: &mut Group) {
        // SAFETY: `self` proves the instructions, and none of them touches memory.
        let unpacked = unsafe {
            let space_out = self.load(&SPACE_OUT[usize::from(width)]);
            let words = _mm512_permutexvar_epi8(space_out, self.load(packed));
            let offsets = _mm512_set1_epi64(0x0706_0504_0302_0100 * i64::from(width));
            let fields = _mm512_multishift_epi64_epi8(offsets, words);
            let fields = _mm512_and_si512(fields, _mm512_set1_epi8((1 << width) - 1));
            _mm512_permutexvar_epi8(fields, self.load(symbols))
        };
        self.store(out, unpacked);
    }
}
