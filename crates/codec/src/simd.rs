//! What LZ and the log model need of the CPU beyond plain Rust: wide comparisons and prefetches.

#![allow(unsafe_code)]

use crate::cpu::Cpu;

/// How many bytes one comparison covers.
pub const WIDTH: usize = 32;

/// A bit for each place where `old` and `new` differ, the first place lowest.
#[inline(always)]
pub fn differences(old: &[u8; WIDTH], new: &[u8; WIDTH]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    return sse2(old, new);
    #[cfg(target_arch = "aarch64")]
    return neon(old, new);
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    return portable(old, new);
}

/// The same, in a third of the instructions where `cpu` comes from [`Cpu::run_with`].
#[inline(always)]
pub fn differences_on(cpu: Cpu, old: &[u8; WIDTH], new: &[u8; WIDTH]) -> u32 {
    match cpu {
        // SAFETY: either of these proves that the CPU has AVX2, and each load reads one array.
        #[cfg(target_arch = "x86_64")]
        Cpu::Avx2(_) | Cpu::Avx512(_) => unsafe {
            use std::arch::x86_64::{_mm256_cmpeq_epi8, _mm256_loadu_si256, _mm256_movemask_epi8};
            let (old, new) = (
                _mm256_loadu_si256(old.as_ptr().cast()),
                _mm256_loadu_si256(new.as_ptr().cast()),
            );
            !_mm256_movemask_epi8(_mm256_cmpeq_epi8(old, new)) as u32
        },
        _ => differences(old, new),
    }
}

/// A bit for each of up to [`WIDTH`] `bytes` that is `wanted`.
#[inline(always)]
pub fn places_of(wanted: u8, bytes: &[u8]) -> u32 {
    match bytes.first_chunk() {
        Some(bytes) => !differences(bytes, &[wanted; WIDTH]),
        None => (bytes.iter()).rfold(0, |places, &byte| places << 1 | u32::from(byte == wanted)),
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn sse2(old: &[u8; WIDTH], new: &[u8; WIDTH]) -> u32 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8};
    // SAFETY: every x86-64 CPU has SSE2, and each unaligned load reads one 16-byte array.
    let equal = |old: &[u8; 16], new: &[u8; 16]| unsafe {
        let (old, new) = (
            _mm_loadu_si128(old.as_ptr().cast()),
            _mm_loadu_si128(new.as_ptr().cast()),
        );
        _mm_movemask_epi8(_mm_cmpeq_epi8(old, new)) as u32
    };
    let (old, new) = (old.as_chunks().0, new.as_chunks().0);
    !(equal(&old[0], &new[0]) | equal(&old[1], &new[1]) << 16)
}

#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn neon(old: &[u8; WIDTH], new: &[u8; WIDTH]) -> u32 {
    use crate::neon::{bits_of_32, load_many};
    let (old, new) = (load_many::<2>(old), load_many::<2>(new));
    // SAFETY: every AArch64 CPU has NEON, and the comparison doesn't touch memory.
    let equal = |half: usize| unsafe { std::arch::aarch64::vceqq_u8(old[half], new[half]) };
    !u32::from_le_bytes(bits_of_32([equal(0), equal(1)]))
}

#[cfg(any(test, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
#[inline(always)]
fn portable(old: &[u8; WIDTH], new: &[u8; WIDTH]) -> u32 {
    const LOW_BITS: u64 = u64::MAX / 255 * 0x7f;
    let words = old.as_chunks().0.iter().zip(new.as_chunks().0);
    words.rev().fold(0, |bits, (old, new)| {
        let changed = u64::from_le_bytes(*old) ^ u64::from_le_bytes(*new);
        let top_bits = (((changed & LOW_BITS) + LOW_BITS) | changed) & !LOW_BITS;
        // The product gathers each byte's top bit in the top byte.
        bits << 8 | (top_bits.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    })
}

/// Starts to bring `slice[index]` into the cache. It does nothing else, whatever the index.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch of any address is harmless.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    crate::neon::prefetch(address);
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_marks_exactly_the_bytes_that_differ() {
        for change in 1..=u8::MAX {
            let places = u32::from(change).wrapping_mul(0x9e37_79b1);
            let old: [u8; WIDTH] = std::array::from_fn(|at| at as u8 * 8);
            let new = std::array::from_fn(|at| old[at] ^ (change * (places >> at & 1) as u8));
            assert_eq!(differences(&old, &new), places);
            assert_eq!(portable(&old, &new), places);
            assert!(Cpu::supported().all(|cpu| differences_on(cpu, &old, &new) == places));
        }
    }
}
