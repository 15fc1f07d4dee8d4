//! Lists the line feeds of a stretch, 64 bytes at a time.

#![allow(unsafe_code)]

use std::{arch::x86_64::*, mem};

use huffar_codec::cpu::Cpu;

use super::{
    ESCAPE,
    lines::{Ends, STRETCH_LEN},
};

/// Returns how many there are, and whether `stretch` has an escape.
pub(super) fn list_ends(cpu: Cpu, stretch: &[u8; STRETCH_LEN], ends: &mut Ends) -> (usize, bool) {
    assert!(matches!(cpu, Cpu::Avx2(_) | Cpu::Avx512(_)));
    // SAFETY: either of those proves each of the kernel's features.
    unsafe { kernel(stretch, ends) }
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
fn kernel(stretch: &[u8; STRETCH_LEN], ends: &mut Ends) -> (usize, bool) {
    let [newline, escape] = [b'\n', ESCAPE].map(|byte| _mm256_set1_epi8(byte as i8));
    let (mut count, mut escapes) = (0, _mm256_setzero_si256());
    for (number, bytes) in stretch.as_chunks::<64>().0.iter().enumerate() {
        // The next stretch arrives while this one's lines are read.
        _mm_prefetch::<_MM_HINT_T1>(bytes.as_ptr().wrapping_add(STRETCH_LEN).cast());
        // SAFETY: the sizes are equal, and any bytes make a vector.
        let [low, high] = unsafe { mem::transmute::<[u8; 64], [__m256i; 2]>(*bytes) };
        escapes = _mm256_or_si256(escapes, _mm256_cmpeq_epi8(low, escape));
        escapes = _mm256_or_si256(escapes, _mm256_cmpeq_epi8(high, escape));
        let bits = |half| u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(half, newline)) as u32);
        let mut found = bits(low) | bits(high) << 32;
        let mut next = count;
        count += found.count_ones() as usize;
        // Two are written whether they are there or not: few logs have more in 64 bytes.
        loop {
            for end in &mut ends[next % STRETCH_LEN..][..2] {
                *end = (number as u32 * 64 + found.trailing_zeros()) as u16;
                found &= found.wrapping_sub(1);
            }
            next += 2;
            if found == 0 {
                break;
            }
        }
    }
    (count, _mm256_movemask_epi8(escapes) != 0)
}
