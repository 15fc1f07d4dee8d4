//! Bitmaps of where the bytes of a set stand, made 32 bytes at a time where the CPU can.

#![allow(unsafe_code)]

use crate::{cpu::Cpu, huffman::bits::ones, log::plan::END};

/// Some ASCII bytes, and perhaps the bytes that templates reserve.
#[derive(Clone, Copy, Debug)]
pub struct ByteSet {
    /// For each low nibble, a bit for each high nibble that goes with it.
    ascii: [u8; 16],
    reserved: bool,
}

impl ByteSet {
    pub const fn new(ascii: &[u8], reserved: bool) -> Self {
        let mut set = Self {
            ascii: [0; 16],
            reserved,
        };
        let mut at = 0;
        while at < ascii.len() {
            set = set.with(ascii[at]);
            at += 1;
        }
        set
    }

    pub const fn with(mut self, byte: u8) -> Self {
        self.ascii[(byte % 16) as usize] |= 1 << (byte / 16);
        self
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        match byte {
            ..0x80 => self.ascii[usize::from(byte % 16)] >> (byte / 16) & 1 != 0,
            _ => self.reserved && byte >= END,
        }
    }
}

/// A bit for each byte of a text, with every bit before and after the text set so that searches stop.
#[derive(Default)]
pub struct Bitmap {
    bits: Vec<u8>,
    /// The position of the first byte that it covers.
    start: usize,
}

/// Bytes of set bits at each end.
const MARGIN: usize = 8;
/// Bits that a load gives at any alignment.
const STRIDE: usize = 56;

impl Bitmap {
    pub fn fill(&mut self, cpu: Cpu, text: &[u8], set: &ByteSet) {
        self.fill_from(0, cpu, text, set);
    }

    /// Covers `text`, which is the part of a longer one from `start`.
    pub fn fill_from(&mut self, start: usize, cpu: Cpu, text: &[u8], set: &ByteSet) {
        self.start = start;
        let (chunks, tail) = text.as_chunks::<32>();
        self.bits.resize(2 * MARGIN + 4 * (chunks.len() + 1), 0);
        self.bits[..MARGIN].fill(0xff);
        let (body, end) = self.bits[MARGIN..].split_at_mut(4 * chunks.len());
        let body = body.as_chunks_mut().0;
        match cpu {
            Cpu::Portable => {
                let members: [bool; 256] = std::array::from_fn(|byte| set.contains(byte as u8));
                for (chunk, bits) in chunks.iter().zip(body) {
                    let add = |mask: u32, &byte| mask << 1 | u32::from(members[usize::from(byte)]);
                    *bits = chunk.iter().rfold(0, add).to_le_bytes();
                }
            }
            // SAFETY: this proves that the CPU has AVX2.
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(_) => unsafe { fill_avx2(chunks, set, body) },
            // SAFETY: this proves that the CPU has AVX2, and AVX-512 with byte permutes.
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx512(_) => unsafe { fill_avx512(chunks, set, body) },
            // SAFETY: every AArch64 CPU has NEON.
            #[cfg(target_arch = "aarch64")]
            Cpu::Neon(_) => unsafe { fill_neon(chunks, set, body) },
        }
        let last = tail.iter().rfold(u32::MAX, |mask, &byte| {
            mask << 1 | u32::from(set.contains(byte))
        });
        end.fill(0xff);
        end[..4].copy_from_slice(&last.to_le_bytes());
    }

    #[inline(always)]
    fn load(&self, byte: usize) -> u64 {
        u64::from_le_bytes(self.bits[byte..byte + 8].try_into().expect("eight bytes"))
    }

    /// Gives the bits of at least 56 bytes from a position, for a loop to keep in registers.
    #[inline(always)]
    pub fn view(&self) -> impl Fn(usize) -> u64 {
        let (bits, start) = (&self.bits[MARGIN..], self.start);
        #[inline(always)]
        move |at: usize| {
            let at = at - start;
            let word = bits[at / 8..at / 8 + 8].try_into().expect("eight bytes");
            u64::from_le_bytes(word) >> (at % 8)
        }
    }

    /// The first member at or after `at`, or the text's length.
    #[inline(always)]
    pub fn next(&self, at: usize) -> usize {
        let mut at = at - self.start;
        loop {
            let bits = self.load(MARGIN + at / 8) >> (at % 8);
            if bits != 0 {
                return self.start + at + bits.trailing_zeros() as usize;
            }
            at += STRIDE;
        }
    }

    /// The same, but at most `limit`, for a caller that must not pay for a long search.
    #[inline(always)]
    pub fn next_within(&self, mut at: usize, limit: usize) -> usize {
        while at < limit {
            let bits = self.load(MARGIN + (at - self.start) / 8) >> ((at - self.start) % 8);
            if bits != 0 {
                return limit.min(at + bits.trailing_zeros() as usize);
            }
            at += STRIDE;
        }
        limit
    }

    /// The positions of the members in order, and then some from the text's length on.
    #[inline(always)]
    pub fn members(&self) -> impl Iterator<Item = usize> {
        let words = self.bits[MARGIN..].as_chunks().0.iter().enumerate();
        words.flat_map(move |(index, &word)| {
            ones(u64::from_le_bytes(word)).map(move |bit| self.start + 64 * index + bit)
        })
    }

    /// The position after the last member before `at`, but at least `floor`.
    #[inline(always)]
    pub fn after_previous(&self, at: usize, floor: usize) -> usize {
        let (mut at, floor) = (at - self.start, floor - self.start);
        while at > floor {
            let bits = self.load(at.div_ceil(8)) << (at.wrapping_neg() % 8);
            if bits != 0 {
                return self.start + floor.max(at - bits.leading_zeros() as usize);
            }
            at = at.saturating_sub(STRIDE);
        }
        self.start + floor
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn fill_avx2(chunks: &[[u8; 32]], set: &ByteSet, bitmap: &mut [[u8; 4]]) {
    use std::arch::x86_64::*;
    let table = |bytes: u128| {
        _mm256_broadcastsi128_si256(_mm_set_epi64x((bytes >> 64) as i64, bytes as i64))
    };
    let rows = table(u128::from_le_bytes(set.ascii));
    let row_bits = table(0x8040_2010_0804_0201);
    let reserved_mask = if set.reserved { u32::MAX } else { 0 };
    for (chunk, bits) in chunks.iter().zip(bitmap) {
        // SAFETY: `chunk` is the 32 bytes that the load reads.
        let bytes = unsafe { _mm256_loadu_si256(chunk.as_ptr().cast()) };
        let high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), _mm256_set1_epi8(0x0f));
        let found = _mm256_and_si256(
            _mm256_shuffle_epi8(rows, bytes),
            _mm256_shuffle_epi8(row_bits, high),
        );
        let ascii = !_mm256_movemask_epi8(_mm256_cmpeq_epi8(found, _mm256_setzero_si256())) as u32;
        let reserved =
            _mm256_cmpeq_epi8(_mm256_max_epu8(bytes, _mm256_set1_epi8(END as i8)), bytes);
        *bits = (ascii | _mm256_movemask_epi8(reserved) as u32 & reserved_mask).to_le_bytes();
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,avx512bw,avx512vbmi")]
fn fill_avx512(chunks: &[[u8; 32]], set: &ByteSet, bitmap: &mut [[u8; 4]]) {
    use std::arch::x86_64::*;
    let rows = u128::from_le_bytes(set.ascii);
    let rows = _mm512_broadcast_i32x4(_mm_set_epi64x((rows >> 64) as i64, rows as i64));
    // A permute takes six bits of an index, here the high nibble and two that make no difference.
    let row_bits = _mm512_broadcast_i32x4(_mm_set_epi64x(0, 0x8040_2010_0804_0201_u64 as i64));
    let last_unreserved = _mm512_set1_epi8(if set.reserved { END - 1 } else { u8::MAX } as i8);
    let (pairs, odd) = chunks.as_chunks::<2>();
    let (words, odd_bits) = bitmap.as_chunks_mut::<2>();
    for (pair, word) in pairs.iter().zip(words) {
        // SAFETY: `pair` is the 64 bytes that the load reads.
        let bytes = unsafe { _mm512_loadu_si512(pair.as_ptr().cast()) };
        let row_bit = _mm512_permutexvar_epi8(_mm512_srli_epi16(bytes, 4), row_bits);
        let found = _mm512_test_epi8_mask(_mm512_shuffle_epi8(rows, bytes), row_bit)
            | _mm512_cmpgt_epu8_mask(bytes, last_unreserved);
        word.as_flattened_mut()
            .copy_from_slice(&found.to_le_bytes());
    }
    fill_avx2(odd, set, odd_bits);
}

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
fn fill_neon(chunks: &[[u8; 32]], set: &ByteSet, bitmap: &mut [[u8; 4]]) {
    use crate::neon::{bits_of_32, load, load_many};
    use std::arch::aarch64::*;
    let rows = load(&set.ascii);
    let row_bits = load(&0x8040_2010_0804_0201_u128.to_le_bytes());
    let last_unreserved = vdupq_n_u8(if set.reserved { END - 1 } else { u8::MAX });
    for (chunk, bits) in chunks.iter().zip(bitmap) {
        *bits = bits_of_32(load_many(chunk).map(|bytes| {
            let ascii = vtstq_u8(
                vqtbl1q_u8(rows, vandq_u8(bytes, vdupq_n_u8(0x0f))),
                vqtbl1q_u8(row_bits, vshrq_n_u8::<4>(bytes)),
            );
            vorrq_u8(ascii, vcgtq_u8(bytes, last_unreserved))
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn every_cpu_finds_the_members_from_every_position() {
        let text: Vec<u8> = noise(3).take(1500).chain(0..=u8::MAX).collect();
        let mut bitmap = Bitmap::default();
        for (cpu, reserved) in Cpu::supported().flat_map(|cpu| [(cpu, false), (cpu, true)]) {
            let set = ByteSet::new(b"\0\x7f7", reserved);
            let is_member = |byte: &u8| b"\0\x7f7".contains(byte) || (reserved && *byte >= END);
            bitmap.fill(cpu, &text, &set);
            for at in 0..=text.len() {
                let next = text[at..]
                    .iter()
                    .position(is_member)
                    .map_or(text.len(), |gap| at + gap);
                let previous = text[..at]
                    .iter()
                    .rposition(is_member)
                    .map_or(0, |before| before + 1);
                assert_eq!(
                    (bitmap.next(at), bitmap.after_previous(at, 0)),
                    (next, previous)
                );
                for limit in [0, 1, 56, 57, 200].map(|reach| at + reach) {
                    assert_eq!(bitmap.next_within(at, limit), next.min(limit));
                }
            }
        }
    }
}
