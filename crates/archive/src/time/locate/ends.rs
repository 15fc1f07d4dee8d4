//! Lists the line feeds of a stretch, 64 bytes at a time where the CPU can.

#![allow(unsafe_code)]

use huffar_codec::cpu::Cpu;
use memchr::{memchr, memchr_iter};

use super::colours::ESCAPE;

const CHUNK_LEN: usize = 64;
/// A list is cut short once it has so many.
const ENOUGH: usize = 1024;

/// The offsets of line feeds, with room for one more chunk's and for those that a kernel writes in advance.
pub(super) type Ends = [u16; ENOUGH + 2 * CHUNK_LEN];

/// What was found in the first `len` bytes of a stretch.
pub(super) struct Listed {
    pub len: usize,
    pub count: usize,
    pub has_escape: bool,
}

/// Lists the line feeds in some of `stretch`, which is neither empty nor as long as 64 KiB.
pub(super) fn list(cpu: Cpu, stretch: &[u8], ends: &mut Ends) -> Listed {
    match (cpu, stretch.as_chunks::<CHUNK_LEN>().0) {
        // SAFETY: the value proves each of the kernel's features.
        #[cfg(target_arch = "x86_64")]
        (Cpu::Avx512(_), chunks @ [_, ..]) => unsafe { x86::avx512(chunks, ends) },
        // SAFETY: likewise.
        #[cfg(target_arch = "x86_64")]
        (Cpu::Avx2(_), chunks @ [_, ..]) => unsafe { x86::avx2(chunks, ends) },
        _ => portable(stretch, ends),
    }
}

fn portable(stretch: &[u8], ends: &mut Ends) -> Listed {
    let listed = memchr_iter(b'\n', stretch).zip(&mut ends[..ENOUGH]);
    let count = listed.map(|(at, end)| *end = at as u16).count();
    let len = match count {
        ENOUGH => usize::from(ends[ENOUGH - 1]) + 1,
        _ => stretch.len(),
    };
    Listed {
        len,
        count,
        has_escape: memchr(ESCAPE, &stretch[..len]).is_some(),
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::{arch::x86_64::*, array, mem::transmute};

    use super::{CHUNK_LEN, ENOUGH, ESCAPE, Ends, Listed};

    type Chunk = [u8; CHUNK_LEN];

    /// Text this far ahead is fetched, and so arrives while this stretch's lines are read.
    const AHEAD: usize = 4 << 10;

    #[target_feature(enable = "avx2,bmi1,popcnt")]
    pub fn avx2(chunks: &[Chunk], ends: &mut Ends) -> Listed {
        let [newline, escape] = [b'\n', ESCAPE].map(|byte| _mm256_set1_epi8(byte as i8));
        let (mut len, mut count, mut escapes) = (0, 0, _mm256_setzero_si256());
        for chunk in chunks {
            if count >= ENOUGH {
                break;
            }
            _mm_prefetch::<_MM_HINT_T1>(chunk.as_ptr().wrapping_add(AHEAD).cast());
            // SAFETY: the sizes are equal, and any bytes make a vector.
            let [low, high] = unsafe { transmute::<Chunk, [__m256i; 2]>(*chunk) };
            escapes = _mm256_or_si256(escapes, _mm256_cmpeq_epi8(low, escape));
            escapes = _mm256_or_si256(escapes, _mm256_cmpeq_epi8(high, escape));
            let bits = |half| _mm256_movemask_epi8(_mm256_cmpeq_epi8(half, newline)) as u32;
            let found = u64::from(bits(low)) | u64::from(bits(high)) << 32;
            list_bits(found, len, &mut ends[count..][..CHUNK_LEN]);
            (len, count) = (len + CHUNK_LEN, count + found.count_ones() as usize);
        }
        Listed {
            len,
            count,
            has_escape: _mm256_movemask_epi8(escapes) != 0,
        }
    }

    #[target_feature(enable = "avx2,avx512f,avx512bw,avx512vbmi2,bmi1,popcnt")]
    pub fn avx512(chunks: &[Chunk], ends: &mut Ends) -> Listed {
        const AT_ONCE: usize = 8;
        // SAFETY: the sizes are equal, and any bytes make a vector.
        let vector = |bytes| unsafe { transmute::<Chunk, __m512i>(bytes) };
        let [newline, escape] = [b'\n', ESCAPE].map(|byte| _mm512_set1_epi8(byte as i8));
        let places = vector(array::from_fn(|at| at as u8));
        let (mut len, mut count, mut base) = (0, 0, _mm_setzero_si128());
        // Each byte's least difference from an escape.
        let mut nearest = escape;
        for chunk in chunks {
            if count >= ENOUGH {
                break;
            }
            _mm_prefetch::<_MM_HINT_T1>(chunk.as_ptr().wrapping_add(AHEAD).cast());
            let bytes = vector(*chunk);
            nearest = _mm512_min_epu8(nearest, _mm512_xor_si512(bytes, escape));
            let found = _mm512_cmpeq_epi8_mask(bytes, newline);
            // The form that zeroes the rest would wait for the last chunk's result on Zen 4.
            let first = _mm512_castsi512_si128(_mm512_mask_compress_epi8(places, found, places));
            let first = _mm_add_epi16(_mm_cvtepu8_epi16(first), base);
            // SAFETY: the sizes are equal, and any bytes make numbers.
            let first = unsafe { transmute::<__m128i, [u16; AT_ONCE]>(first) };
            ends[count..][..AT_ONCE].copy_from_slice(&first);
            if found.count_ones() as usize > AT_ONCE {
                std::hint::cold_path();
                list_bits(found, len, &mut ends[count..][..CHUNK_LEN]);
            }
            (len, count) = (len + CHUNK_LEN, count + found.count_ones() as usize);
            base = _mm_add_epi16(base, _mm_set1_epi16(CHUNK_LEN as i16));
        }
        Listed {
            len,
            count,
            has_escape: _mm512_testn_epi8_mask(nearest, nearest) != 0,
        }
    }

    /// Two are written whether they are there or not: few logs have more in a chunk.
    #[inline(always)]
    fn list_bits(mut bits: u64, base: usize, ends: &mut [u16]) {
        for pair in ends.as_chunks_mut::<2>().0 {
            for end in pair {
                *end = (base as u32 + bits.trailing_zeros()) as u16;
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                break;
            }
        }
    }
}
