//! What the NEON kernels share. NEON is part of AArch64's baseline, so these ask for no proof.

#![allow(unsafe_code)]

use std::arch::{aarch64::*, asm};

#[inline(always)]
pub fn load(bytes: &[u8; 16]) -> uint8x16_t {
    // SAFETY: reads the array's 16 bytes at any alignment.
    unsafe { vld1q_u8(bytes.as_ptr()) }
}

#[inline(always)]
pub fn store(bytes: &mut [u8; 16], vector: uint8x16_t) {
    // SAFETY: writes the array's 16 bytes at any alignment.
    unsafe { vst1q_u8(bytes.as_mut_ptr(), vector) }
}

/// The first `16 * N` of `bytes`.
#[inline(always)]
pub fn load_many<const N: usize>(bytes: &[u8]) -> [uint8x16_t; N] {
    std::array::from_fn(|index| load(&bytes.as_chunks().0[index]))
}

/// A bit for each lane of two comparisons' results, the first lane lowest.
#[inline(always)]
pub fn bits_of_32([low, high]: [uint8x16_t; 2]) -> [u8; 4] {
    let twos = twos(low, high);
    *add_up(twos, twos).first_chunk().expect("four of eight")
}

/// The same of four results.
#[inline(always)]
pub fn bits_of_64([first, second, third, fourth]: [uint8x16_t; 4]) -> [u8; 8] {
    add_up(twos(first, second), twos(third, fourth))
}

/// NEON has no instruction that gathers a bit from each lane. So each lane keeps only the bit that
/// it will have in its byte, and neighbours are added three times: once here, twice in [`add_up`].
#[inline(always)]
fn twos(low: uint8x16_t, high: uint8x16_t) -> uint8x16_t {
    let places = load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
    // SAFETY: none of the instructions touches memory.
    unsafe { add_neighbours(vandq_u8(low, places), vandq_u8(high, places)) }
}

#[inline(always)]
fn add_up(low_twos: uint8x16_t, high_twos: uint8x16_t) -> [u8; 8] {
    let (fours, mut eights) = (add_neighbours(low_twos, high_twos), [0; 16]);
    store(&mut eights, add_neighbours(fours, fours));
    *eights.first_chunk().expect("eight of sixteen")
}

/// `vpaddq_u8`, of which the compiler makes three instructions when it sees that no sum can carry.
#[inline(always)]
fn add_neighbours(low: uint8x16_t, high: uint8x16_t) -> uint8x16_t {
    let sums;
    // SAFETY: the instruction touches only its three registers.
    unsafe {
        asm!(
            "addp {:v}.16b, {:v}.16b, {:v}.16b",
            lateout(vreg) sums,
            in(vreg) low,
            in(vreg) high,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sums
}

/// Starts to bring the cache line at `address`, which may be anything, into the nearest cache.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    // SAFETY: a prefetch changes nothing and never faults. Its intrinsic is not stable.
    unsafe {
        asm!(
            "prfm pldl1keep, [{}]",
            in(reg) address,
            options(readonly, nostack, preserves_flags),
        );
    }
}
